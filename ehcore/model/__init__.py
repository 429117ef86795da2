"""Scenarios, results and the one evaluator that scores every schedule."""
