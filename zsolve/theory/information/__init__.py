"""An asset's price when only some traders see the shocks (Rondina and Walker; Tan and Walker 2015, section 4.1)."""
