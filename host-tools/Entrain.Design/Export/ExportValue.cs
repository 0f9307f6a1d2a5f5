using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Export;

/// <summary>Data in the shapes that JSON and MATLAB share, so that one description feeds both files.</summary>
internal abstract record ExportValue
{
    public static implicit operator ExportValue(double value) => new Number(value);

    public static implicit operator ExportValue(string value) => new Characters(value);

    public static implicit operator ExportValue(Matrix<double> value) => new Table(value);

    public static implicit operator ExportValue(double[] values) => new Row(values);

    public static implicit operator ExportValue(float[] values) =>
        new Row(Array.ConvertAll(values, value => (double)value));

    internal sealed record Number(double Value) : ExportValue;

    internal sealed record Characters(string Value) : ExportValue;

    /// <summary>A flat list, or a row vector.</summary>
    internal sealed record Row(double[] Values) : ExportValue;

    /// <summary>A list of rows, or a matrix.</summary>
    internal sealed record Table(Matrix<double> Value) : ExportValue;

    /// <summary>An object, or a struct.</summary>
    internal sealed record Fields(params (string Name, ExportValue Value)[] Items) : ExportValue;

    /// <summary>A list of objects with the same keys, or a struct array.</summary>
    internal sealed record Records(IReadOnlyList<Fields> Items) : ExportValue;
}
