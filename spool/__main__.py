from spool.cli import main

raise SystemExit(main())
