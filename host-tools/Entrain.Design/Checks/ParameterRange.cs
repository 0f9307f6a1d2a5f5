using Entrain.Testbeds;
using Entrain.Testbeds.Kinds;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Checks;

/// <summary>
/// How far one parameter of the plant may be off, with the others right, before the loop is unstable.
/// </summary>
/// <param name="Down">
/// The least multiple of <paramref name="Value"/> that is stable; 0 when a hundredth still is.
/// </param>
/// <param name="Up">The greatest; infinite when ten times still is.</param>
internal sealed record ParameterRange(string Name, double Value, double Down, double Up)
{
    private const int Bisections = 10;

    private static readonly double[] Downwards = [1, 0.9, 0.8, 0.65, 0.5, 0.3, 0.1, 0.01];
    private static readonly double[] Upwards = [1, 1.1, 1.25, 1.5, 2, 3, 5, 10];

    /// <summary>The smaller of the two factors by which it may be off.</summary>
    public double Room => Math.Min(1 / Down, Up);

    /// <summary>A motor's gain and time constant, or each entry of A, B, C and D that is not zero.</summary>
    public static List<ParameterRange> All(AgentSpec agent, Func<PlantModel, bool> isStable) =>
        [
            .. Parameters(agent)
                .Select(parameter => new ParameterRange(
                    parameter.Name,
                    parameter.Value,
                    Walk(Downwards, factor => isStable(parameter.Scale(factor))) ?? 0,
                    Walk(Upwards, factor => isStable(parameter.Scale(factor))) ?? double.PositiveInfinity
                )),
        ];

    private static double? Walk(double[] factors, Func<double, bool> isStable)
    {
        int first = Array.FindIndex(factors, 1, factor => !isStable(factor));
        return first < 0 ? null : Bisection.Edge(factors[first - 1], factors[first], isStable, Bisections);
    }

    private static IEnumerable<(string Name, double Value, Func<double, PlantModel> Scale)> Parameters(AgentSpec agent)
    {
        PlantModel model = agent.Model;
        if (agent.Motor is { } motor)
        {
            return Motors.Parameters(motor, model);
        }

        (string Name, Matrix<double> Matrix, Func<Matrix<double>, PlantModel> With)[] matrices =
        [
            ("A", model.A, A => model with { A = A }),
            ("B", model.B, B => model with { B = B }),
            ("C", model.C, C => model with { C = C }),
            ("D", model.D, D => model with { D = D }),
        ];
        return matrices.SelectMany(
            matrix => matrix.Matrix.EnumerateIndexed().Where(entry => entry.Item3 != 0),
            (matrix, entry) =>
                (
                    matrix.Name == "C" && entry.Item1 >= model.Outputs
                        ? $"measured({entry.Item1 - model.Outputs + 1},{entry.Item2 + 1})"
                        : $"{matrix.Name}({entry.Item1 + 1},{entry.Item2 + 1})",
                    entry.Item3,
                    new Func<double, PlantModel>(factor =>
                        matrix.With(Scaled(matrix.Matrix, entry.Item1, entry.Item2, factor))
                    )
                )
        );
    }

    private static Matrix<double> Scaled(Matrix<double> matrix, int row, int column, double factor)
    {
        Matrix<double> scaled = matrix.Clone();
        scaled[row, column] *= factor;
        return scaled;
    }
}
