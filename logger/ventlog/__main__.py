from ventlog.cli import main

main()
