"""A dataset with complex observables. It needs xarray, so it is imported on use."""

from typing import Any

import xarray


class SplitDataset(xarray.Dataset):
    """It holds NAME_real and NAME_imag, which NetCDF can store, and joins them under NAME."""

    __slots__ = ()

    def _is_split(self, key: object) -> bool:
        return isinstance(key, str) and {f"{key}_real", f"{key}_imag"} <= set(self.variables)

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or self._is_split(key)

    def __getitem__(self, key: Any) -> Any:
        if not self._is_split(key):
            return super().__getitem__(key)
        real, imaginary = self[f"{key}_real"], self[f"{key}_imag"]
        return (real + 1j * imaginary).rename(key).assign_attrs(real.attrs)

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and self._is_split(name):
            return self[name]
        return super().__getattr__(name)
