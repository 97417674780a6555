"""Does a forecast come in time?"""
