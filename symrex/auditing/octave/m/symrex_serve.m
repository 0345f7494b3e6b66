function symrex_serve(work, first)
  % Calls a solver on each problem of work/request.mat from the given one on, and saves each
  % outcome as work/N.mat. Outcome 0 is that of reading the solver's file.
  mlock();
  crash_dumps_octave_core(false);
  more('off');
  warning('off', 'backtrace');
  request = load(fullfile(work, 'request.mat'));
  folder = getenv('SYMREX_FOLDER');
  name = getenv('SYMREX_FUNCTION');
  warnings = warning();

  outcome = struct();
  try
    cd(folder);
    if any(name == '.')
      __which__(name);  % nargin does not look inside packages
    else
      nargin(name);
    end
  catch problem
    outcome = described(problem);
  end
  deliver(work, 0, outcome);

  for n = first:numel(request.problems)
    % No problem may see what an earlier one left behind.
    clear('-global');
    clear('-functions');
    warning(warnings);
    cd(folder);
    rand('state', 0);
    randn('state', 0);
    deliver(work, n, called(name, request.problems{n}, request.results));
  end
end

function outcome = called(name, inputs, names)
  % A solver that gives up often leaves results unset. It is then called again without those.
  outcome = struct();
  wanted = 1:numel(names);
  while ~isempty(wanted)
    results = cell(1, wanted(end));
    targets = repmat({'~'}, size(results));
    targets(wanted) = arrayfun(@(k) sprintf('results{%d}', k), wanted, 'UniformOutput', false);
    try
      eval(['[' strjoin(targets, ', ') '] = feval(name, inputs{:});']);
    catch problem
      unset = unset_result(problem, names);
      if any(wanted == unset)
        wanted(wanted == unset) = [];
        if ~isempty(wanted) || ~raises(name, inputs)
          continue
        end
      end
      outcome = described(problem);
      return
    end
    for k = wanted
      outcome = with_value(outcome, sprintf('result_%d', k), results{k});
    end
    if isstruct(results{1}) && isscalar(results{1})
      for field = fieldnames(results{1})'
        if isvarname(field{1}) && numel(field{1}) < 50
          outcome = with_value(outcome, ['field_' field{1}], results{1}.(field{1}));
        end
      end
    end
    return
  end
end

function position = unset_result(problem, names)
  % The result that the error may be about, or 0.
  name = regexp(problem.message, '^''(\w+)'' undefined', 'tokens', 'once');
  number = regexp(problem.message, '^element number (\d+) undefined in return', 'tokens', 'once');
  position = max([0, find(strcmp(names(:)', [name{:}, '']) & ~isempty(name)), str2double(number)]);
end

function answer = raises(name, inputs)
  % With no result asked for, an unset one is an error only if the solver itself reads it.
  answer = false;
  try
    feval(name, inputs{:});
  catch
    answer = true;
  end
end

function outcome = with_value(outcome, key, value)
  if isnumeric(value) || islogical(value)
    outcome.(key) = double(full(value));
  elseif ischar(value)
    outcome.(key) = uint8(value(:)');
  else
    outcome.(key) = uint8(class(value));
  end
end

function outcome = described(problem)
  % Texts travel as bytes, which every version of Octave saves alike.
  frames = '';
  for frame = problem.stack(:)'
    frames = [frames, sprintf('%d %s\n', frame.line, frame.file)];
  end
  outcome = struct('message', uint8(problem.message), 'identifier', uint8(problem.identifier), ...
    'frames', uint8(frames));
end

function deliver(work, n, outcome)
  outcome.is_complete = 1;
  save('-v6', fullfile(work, sprintf('%d.mat', n)), '-struct', 'outcome');
  symrex_say('done');
end
