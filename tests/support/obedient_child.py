"""A child process that calls each function that it is sent, and sends back the result."""

import queue


def serve(parent):
    jobs = queue.SimpleQueue()
    parent.listen(jobs.put)
    while True:
        parent.send(jobs.get()())
