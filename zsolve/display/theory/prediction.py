"""The Wold form of a process."""

from zsolve.display.registry import document
from zsolve.display.typesetting.document import Document
from zsolve.display.typesetting.notation import Notation
from zsolve.theory.fundamentalness import WoldForm


@document.register
def wold_document(form: WoldForm) -> Document:
    write = Notation(form.process.free_symbols)
    data, shock, innovation = (write.dated(write.fresh(*names).name) for names in ("xy", ("varepsilon", "e"), "uw"))
    page = Document(write)
    if form.blaschke.is_number:
        page.paragraph("The process is fundamental as it stands:")
    else:
        page.paragraph("The past of ", data, " reveals ", innovation, ", but not ", shock, ". The Wold form is")
    page.equations(
        [
            (data, write.combination([(form.wold, innovation)])),
            (innovation, write.combination([(form.blaschke, shock)])),
        ]
    )
    return page.paragraph(
        "If ", shock, " has variance 1, the one-step forecast error has variance ", form.variance, "."
    )
