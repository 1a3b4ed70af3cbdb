"""What people do. Views, commands and tasks call these functions and hold no rule of their own."""
