"""The one reader of data frames, whatever library made them."""
