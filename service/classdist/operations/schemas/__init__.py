"""The requests and answers of the operations. They check and describe; they do not compute."""
