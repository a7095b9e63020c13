"""The mutation campaign: is any "proved" wrong, and does every counterexample hold?"""
