from rbi_monitor.cli import main

main()
