"""One job of a rule: python -m cddstudy.pipeline PLAN RULE NAME THREADS LOG [ALLOWANCE]"""

import sys

from cddstudy.pipeline.job_process import end_quietly_on_ctrl_c, main

end_quietly_on_ctrl_c()
raise SystemExit(main(*sys.argv[1:]))
