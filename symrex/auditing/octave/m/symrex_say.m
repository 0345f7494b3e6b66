function symrex_say(word)
  % A line that symrex can tell from whatever the solver prints.
  fflush(stderr);
  fprintf(stdout, '\n%ssymrex %s\n', char(30), word);
  fflush(stdout);
end
