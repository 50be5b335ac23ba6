from ddc.cli import main

main()
