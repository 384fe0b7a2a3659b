"""The language of model text and of Dynare files: text in, Model out."""
