"""The default parser: a small recurrent network that scores whole trees."""
