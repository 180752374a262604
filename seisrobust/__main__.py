from seisrobust.cli.main import main

main()
