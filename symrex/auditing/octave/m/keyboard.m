function varargout = keyboard(varargin)
  % Nobody is there to answer.
  symrex_say('keyboard');
  error('symrex:waits', 'keyboard');
end
