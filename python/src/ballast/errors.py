class BallastError(Exception):
    """`code` is the program's name for a refusal, the relayer's, or one of this package's own."""

    def __init__(self, code: str, message: str, signature: str | None = None) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message
        # Of the transaction to look up, when its outcome is unknown.
        self.signature = signature

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"
