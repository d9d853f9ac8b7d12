"""The checks that `olbench check` adds to screening: is each claim of a class true?"""
