"""The option `outputs`, which leaves columns out of a batch's rows.

No type can depend on an option. So the published document promises whole rows and does not offer it, and the docs
page's document offers it and promises only the columns that always come.
"""

from app.api.openapi import query_parameters
from app.api.openapi_document.references import Json, followed, operations
from schemas.tables import TableOptions
from services.tables import Format
from services.tables.answer_columns import VERDICT_COLUMNS


def offer_outputs(document: Json) -> None:
    (option,) = (parameter for parameter in query_parameters(TableOptions) if parameter["name"] == "outputs")
    del option["schema"]["title"]
    for operation in operations(document):
        names = [followed(parameter, document)["name"] for parameter in operation.get("parameters", ())]
        if "echo" in names:  # a batch, or its job
            operation["parameters"].insert(names.index("echo"), option)
            if answer := operation["responses"].get("200"):  # A job's result has its batch's type.
                row = followed(answer, document)["content"][Format.JSON]["schema"]["items"]["$ref"].rpartition("/")[2]
                document["components"]["schemas"][row]["required"] = list(VERDICT_COLUMNS)
