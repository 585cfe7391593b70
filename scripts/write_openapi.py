"""Write openapi/openapi.json from the running code."""

import json
from pathlib import Path

from classdist.api.app import create_app

TARGET = Path(__file__).parent.parent / "openapi" / "openapi.json"


def specification_text():
    document = create_app().openapi()
    return json.dumps(document, indent=2, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    TARGET.write_text(specification_text(), encoding="utf-8")
