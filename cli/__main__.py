"""The entry point. It is ready for Ctrl-C before the slow imports begin."""

import sys


def main() -> None:
    try:
        from .interrupts import exit_promptly_on_signals

        exit_promptly_on_signals()
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")  # ids may be beyond the locale

        from .main import run

        sys.exit(run(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
