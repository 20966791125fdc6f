"""Reads a file with VTK's own reader, as ParaView does."""

from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader


def read(path):
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    assert reader.GetOutput().GetNumberOfCells()
    return reader.GetOutput()


def arrays(data):
    count = data.GetNumberOfArrays()
    return {data.GetArrayName(i): vtk_to_numpy(data.GetArray(i)) for i in range(count)}


def sizes(grid):
    """The "Length", "Area" and "Volume" of each cell."""
    measure = vtkCellSizeFilter()
    measure.SetInputData(grid)
    measure.Update()
    return arrays(measure.GetOutput().GetCellData())


def points(grid):
    return vtk_to_numpy(grid.GetPoints().GetData())
