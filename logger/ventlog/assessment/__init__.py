"""Records and rules in, results and findings out. Every view shows what is worked out here."""
