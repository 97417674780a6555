"""Do the metrics agree with each other, and with what happens to patients?"""
