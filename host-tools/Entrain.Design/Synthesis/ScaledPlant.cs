using System.Numerics;
using Entrain.Design.Numerics;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Synthesis;

/// <summary>
/// A minimal realisation of a model, in units in which every state, input and output matters about equally at the
/// frequencies of the job. A design made on it does not depend on the units in which the user wrote the model.
/// </summary>
/// <param name="InputScale">u = InputScale x the scaled input.</param>
/// <param name="OutputScale">y = OutputScale x the scaled output, for each sensor.</param>
internal sealed record ScaledPlant(PlantModel Model, double[] InputScale, double[] OutputScale)
{
    /// <summary>
    /// Sizes are taken this many radians from the real axis, where a pole or zero on either axis cannot distort them.
    /// </summary>
    private const double Bearing = 0.9;

    /// <param name="inputRanges">How far each input can go, when all are limited.</param>
    public static ScaledPlant Of(PlantModel plant, double frequency, double[]? inputRanges)
    {
        var gains = Gains(plant, frequency);
        double[] inputs = inputRanges ?? [.. Enumerable.Repeat(1.0, plant.Inputs)];
        double[] OutputSizes() => Positive((gains * Diagonal(inputs)).RowNorms(2));
        for (int pass = 0; inputRanges is null && plant.Inputs > 1 && pass < 12; pass++)
        {
            inputs = Reciprocals(Positive((Diagonal(Reciprocals(OutputSizes())) * gains).ColumnNorms(2)));
        }

        double[] outputs = OutputSizes();
        var fromInputs = Diagonal(inputs);
        var toOutputs = Diagonal(Reciprocals(outputs));
        var scaled = plant with
        {
            B = plant.B * fromInputs,
            C = toOutputs * plant.C,
            D = toOutputs * plant.D * fromInputs,
        };
        return new ScaledPlant(Minimal(scaled, frequency), inputs, outputs);
    }

    /// <summary>The size of each entry of the transfer matrix around a frequency.</summary>
    public static Matrix<double> Gains(PlantModel plant, double frequency)
    {
        var response = new ComplexBlock(plant.Sensors, plant.Inputs);
        response.SetProduct(ComplexBlock.Of(plant.C), Resolve(plant.A, plant.B, frequency));
        return Matrix<double>.Build.Dense(plant.Sensors, plant.Inputs, (i, j) =>
            (response[i, j] + plant.D[i, j]).Magnitude
        );
    }

    /// <summary>Sizes to scale by: one that is zero or not finite becomes 1.</summary>
    public static double[] Positive(IEnumerable<double> sizes) =>
        [.. sizes.Select(size => double.IsNormal(size) ? size : 1)];

    /// <summary>
    /// The part that the inputs move and the outputs show, with the inputs and outputs in their own units.
    /// </summary>
    public static PlantModel Minimal(PlantModel plant, double frequency)
    {
        // Each state is scaled so that the inputs move it as much as it moves the outputs.
        double[] reached = RowSizes(Resolve(plant.A, plant.B, frequency));
        double[] seen = RowSizes(Resolve(plant.A.Transpose(), plant.C.Transpose(), frequency));
        int[] kept = [.. Enumerable.Range(0, plant.States).Where(i => reached[i] > 0 && seen[i] > 0)];
        if (kept.Length > 0)
        {
            double Scale(int i) => Math.ScaleB(1, (Math.ILogB(reached[i]) - Math.ILogB(seen[i] * frequency)) / 2);
            var right = Matrix<double>.Build.Dense(plant.States, kept.Length, (i, k) => i == kept[k] ? Scale(i) : 0);
            var left = Matrix<double>.Build.Dense(kept.Length, plant.States, (k, i) => i == kept[k] ? 1 / Scale(i) : 0);
            PlantModel scaled = Project(plant, left, right);
            if (
                Restrict(scaled, ReachableSubspace.Basis(scaled.A, scaled.B)) is { } controllable
                && Restrict(
                    controllable,
                    ReachableSubspace.Basis(controllable.A.Transpose(), controllable.C.Transpose())
                )
                    is { } minimal
            )
            {
                return minimal;
            }
        }

        // Only feedthrough is left, and a board's observer has at least one state.
        var none = Matrix<double>.Build.Dense(1, plant.States);
        return Project(plant, none, none.Transpose()) with { A = Matrix<double>.Build.Dense(1, 1, -100 * frequency) };
    }

    private static PlantModel? Restrict(PlantModel plant, Matrix<double>? basis) =>
        basis is null ? null
        : basis.ColumnCount == plant.States ? plant
        : Project(plant, basis.Transpose(), basis);

    private static PlantModel Project(PlantModel plant, Matrix<double> left, Matrix<double> right) =>
        plant with
        {
            A = left * plant.A * right,
            B = left * plant.B,
            C = plant.C * right,
            P = left * plant.P,
        };

    private static ComplexBlock Resolve(Matrix<double> a, Matrix<double> b, double frequency) =>
        ComplexBlock.Resolve(ComplexBlock.Of(a), ComplexBlock.Of(b), Complex.FromPolarCoordinates(frequency, Bearing));

    private static double[] RowSizes(ComplexBlock block) =>
        [
            .. Enumerable
                .Range(0, block.Rows)
                .Select(i => Enumerable.Range(0, block.Columns).Sum(j => block[i, j].Magnitude)),
        ];

    private static double[] Reciprocals(double[] values) => Array.ConvertAll(values, value => 1 / value);

    private static Matrix<double> Diagonal(double[] values) => Matrix<double>.Build.DenseOfDiagonalArray(values);
}
