from pistonlab.cli.app import main

main()
