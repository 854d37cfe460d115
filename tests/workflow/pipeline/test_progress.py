import io

from cddstudy.pipeline.progress import Progress


def test_the_time_left_goes_by_the_likely_times_of_the_jobs():
    progress = Progress(2, stream := io.StringIO())
    progress.likely_seconds = {1: 1.0, 2: 3.0}
    progress.started -= 10
    progress.finish(1)
    progress.show()
    assert stream.getvalue() == " 25%  1 of 2 jobs, 10 s so far, about 30 s left\n"
