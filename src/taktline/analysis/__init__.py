"""Answers about a factory: is it sound, and what crew does it need?"""
