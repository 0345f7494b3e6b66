function varargout = input(varargin)
  % Nobody is there to answer.
  symrex_say('input');
  error('symrex:waits', 'input');
end
