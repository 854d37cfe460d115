from cddstudy.cli import main

raise SystemExit(main())
