"""A job that goes to a file, or to a device that only takes bytes, such as a USB or parallel port."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path

from psdriver.files import replacing
from psdriver.transports.common.attempt import Shipment, cause
from psdriver.transports.common.whole_job import WholeJobLink, write_job
from psdriver.transports.events import UnreachableError
from psdriver.transports.file.address import FileAddress

_OWN_OUTPUTS = ("/dev/std", "/dev/fd/", "/proc/self/fd/")


class FileLink(WholeJobLink[FileAddress]):
    def send(self, shipment: Shipment) -> bool:
        path = Path(self._address.path)
        try:
            is_device = path.exists() and not path.is_file()
            write = self._add if is_device or self._address.append else self._replace
            self._attempts.sent(write(path, shipment))
        except OSError as error:
            raise UnreachableError(f"Cannot write to {path} ({cause(error)}). Check the address.") from error
        return False

    def _add(self, path: Path, shipment: Shipment) -> int:
        is_printer = path.exists() and not path.is_file() and not str(path).startswith(_OWN_OUTPUTS)
        with tempfile.TemporaryFile() as whole:
            pages = write_job(shipment, self._attempts, whole, ctrl_d=is_printer)
            whole.seek(0)
            with path.open("ab") as file:
                shutil.copyfileobj(whole, file)
        return pages

    def _replace(self, path: Path, shipment: Shipment) -> int:
        with replacing(path) as file:
            return write_job(shipment, self._attempts, file)


connect = FileLink
