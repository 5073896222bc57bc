"""The public calls and classes, which `entrolens` exports. They check their arguments and hide what is behind them."""
