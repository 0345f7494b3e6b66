function varargout = qz(A, B, form)
  % MATLAB's qz: triangular and complex unless 'real' is asked for. Octave's own is real for real
  % matrices, with 2 by 2 blocks, and before version 9 knows neither word.
  if nargin < 3
    form = 'complex';
  end
  varargout = cell(1, max(nargout, 1));
  if ~any(strcmpi(form, {'real', 'complex'})) || (nargout < 2 && nargin < 3)
    inputs = {A, B, form};  % a form that only Octave has
    [varargout{:}] = builtin('qz', inputs{1:nargin});
    return
  end
  symrex_say('qz');
  form = lower(form);
  varargout = cell(1, max(nargout, 4));
  if sscanf(OCTAVE_VERSION, '%d', 1) >= 9
    [varargout{:}] = builtin('qz', A, B, form);
  elseif strcmp(form, 'real')
    [varargout{:}] = builtin('qz', A, B);
  else
    [varargout{:}] = builtin('qz', complex(full(A)), complex(full(B)));
  end
end
