"""JSON responses, without FastAPI's slow walk through every value."""

import orjson
from fastapi import Response


def json_response(content: object) -> Response:
    return Response(
        orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY), media_type="application/json"
    )
