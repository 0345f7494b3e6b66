from symrex.cli import main

main()
