from msnc.cli import main

main()
