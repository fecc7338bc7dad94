"""The exception by which any part of the server turns a request down."""


class RefusalError(Exception):
    """The request is answered with this HTTP status and this message."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(status, message)
        self.status = status
        self.message = message
