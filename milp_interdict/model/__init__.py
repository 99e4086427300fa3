"""What is asked and what is answered: graphs, problems, results and their exact numbers."""
