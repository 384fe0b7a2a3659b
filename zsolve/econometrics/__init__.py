"""Taking a model to data: reduced forms, identification, likelihoods and tests."""
