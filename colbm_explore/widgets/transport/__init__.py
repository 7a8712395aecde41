"""Messages between the kernel and the page, and the threads that work behind them."""
