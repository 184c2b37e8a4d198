"""Files to packets and back, without the modem."""

import contextlib
import io

from fdpc._transfer.file_packets import FileLabel, file_packets, repair_packets, write_repairs
from fdpc._transfer.transfers import Transfers


def packets_of(data, percent=0, size=500):
    file, spool = io.BytesIO(data), io.BytesIO()
    label = FileLabel.of(file, size)
    count = write_repairs(file, label, percent, spool)
    return [*file_packets(file, label), *repair_packets(spool, label, count)]


def intact_files(packets):
    """In the order in which they are called so."""
    files = []
    with contextlib.closing(Transfers()) as transfers:
        for file in filter(None, map(transfers.add, packets)):
            with contextlib.closing(file):
                files.append(b"".join(file.contents()))
        return files + [b"".join(file.contents()) for file in transfers.rest() if file.is_intact()]
