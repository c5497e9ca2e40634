"""The statistics of extreme rain: from a record's maxima to IDF curves."""
