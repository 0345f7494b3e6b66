function varargout = pause(varargin)
  % A bare pause lets a person read the screen, so it is taken as answered at once.
  if nargin > 0
    [varargout{1:nargout}] = builtin('pause', varargin{:});
  end
end
