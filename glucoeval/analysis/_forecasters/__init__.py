"""Which forecaster is better, how sure is that, and for whom?"""
