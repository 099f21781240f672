"""The parts that all certificates share: the cover, the conditions and the standards."""

from collections.abc import Sequence

from pistonlab.reports import pdf
from pistonlab.reports.particulars import Certificate, Environment, Extremes, Identity, Standard
from pistonlab.reports.wording import Say
from pistonlab.uncertainty.comparison import exact

BLANK = "—"


def identity_fields(
    certificate: Certificate | None, identity: Identity, say: Say
) -> list[tuple[str, str]]:
    fields = [
        (say("Customer", "送检单位"), certificate and certificate.customer),
        (say("Instrument", "计量器具名称"), identity.name),
        (say("Model", "型号/规格"), identity.model),
        (say("Serial number", "出厂编号"), identity.serial),
        (say("Manufacturer", "制造单位"), identity.manufacturer),
    ]
    return [(label, text or BLANK) for label, text in fields]


def signatures(certificate: Certificate, operator: str, say: Say) -> list[tuple[str, str]]:
    """A line for each to sign on, with the name where the job gives one."""
    return [
        (say("Approved by", "批准人"), certificate.approved_by or ""),
        (say("Checked by", "核验员"), certificate.checked_by or ""),
        (operator, certificate.performed_by or ""),
    ]


def running_head(certificate: Certificate, say: Say) -> str:
    return say("Certificate no. ", "证书编号 ") + certificate.number


def room_text(room_c: Extremes, say: Say) -> str:
    """A reading in °F has no end of digits in °C."""
    return say.span(round(room_c.lowest, 3), round(room_c.highest, 3), "°C")


def conditions(place: str | None, environment: Environment, say: Say) -> pdf.Block:
    room, humidity = environment.temperature, environment.humidity
    rows = [
        [
            say("Temperature", "温度"),
            room_text(room, say) if room else BLANK,
            say("Place", "地点"),
            place or BLANK,
        ],
        [
            say("Relative humidity", "相对湿度"),
            say.span(100 * exact(humidity[0]), 100 * exact(humidity[1]), "%")
            if humidity
            else BLANK,
            say("Other", "其他"),
            environment.other or BLANK,
        ],
    ]
    return pdf.table([], rows, [0, 1, 0, 2], "llll")


def standards_table(standards: Sequence[Standard], number_title: str, say: Say) -> pdf.Block:
    header = [
        say("Name", "名称"),
        say("Range", "测量范围"),
        say("Uncertainty, class or MPE", "不确定度/准确度等级/\n最大允许误差"),
        number_title,
        say("Valid until", "有效期至"),
    ]
    rows = [
        [each.name, each.range, each.accuracy, each.certificate, say.date(each.valid_until)]
        for each in standards
    ]
    return pdf.table(header, rows or [[BLANK] * 5], [4, 3, 3.5, 3, 0], "lllll")


def ending(certificate: Certificate | None, remarks: Sequence[str], say: Say) -> list[pdf.Block]:
    texts = [*remarks, *([certificate.remarks] if certificate and certificate.remarks else [])]
    blocks = [pdf.heading(say("Remarks", "附加说明")), *map(pdf.paragraph, texts)] if texts else []
    return [*blocks, pdf.closing(say("End of document", "以下空白"))]
