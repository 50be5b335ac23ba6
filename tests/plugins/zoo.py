"""Plug-ins that behave, and that do not."""

import multiprocessing
import os
import time

import ddc

HOARD = []


def upward(problem):
    return [row.id for row in ddc.solve(problem, "acpm").operations]


def named(name):
    return ddc.algorithm(name, version="1.2")


named("raises")(lambda problem, options: 1 / 0)
named("hangs")(lambda problem, options: time.sleep(9999))
named("dies")(lambda problem, options: os._exit(3))
named("backwards")(lambda problem, options: upward(problem)[::-1])
named("silent")(lambda problem, options: None)
named("wrapped")(lambda problem, options: ddc.solve(problem, "acpm"))


@named("moody")
def moody(problem, options):
    if problem.name == "reports":
        options.report(upward(problem))
    if problem.name != "healthy":
        time.sleep(9999)
    return upward(problem)


@named("leaks")
def leaks(problem, options):
    while True:
        HOARD.append(b"x" * 50_000_000)
        time.sleep(0.05)


@named("improves")
def improves(problem, options):
    print("chatter")
    with multiprocessing.Pool(1) as pool:
        assert pool.map(abs, [-options.seed]) == [options.seed]
    for algorithm in ("acpm", "ddc"):
        options.report(ddc.solve(problem, algorithm))
