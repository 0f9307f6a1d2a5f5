using System.Numerics;
using Entrain.Control;
using Entrain.Protocol;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Synthesis;

/// <summary>
/// Solves the regulator equations over each band, for <see cref="EasingDesign.Steady"/>. They are solved in the closed
/// loop, so that spare inputs share the work as the compensator has them do.
/// </summary>
internal sealed class SteadyTables(DesignProblem problem, GuideModel guide, NodeDesign node)
{
    /// <summary>The error of interpolation at which a table is fine enough, as a share of v and of u.</summary>
    private const double Tolerance = 2e-3;

    /// <summary>No table is made finer than this many numbers, since a board's heap is small.</summary>
    private const int MaxNumbers = 600;

    private readonly ControllerDesign design = node.Controller;

    /// <param name="bytes">The room for all of them. Each tone gets three entries whatever it is.</param>
    public Matrix<double>[][] Build(int bytes)
    {
        if (design.RepeatsRoots)
        {
            return [];
        }

        int most = Math.Min(MaxNumbers, bytes / sizeof(float) / (design.Tones.Length + 1));
        IEnumerable<Matrix<double>[]> tones = design.Tones.Select((_, tone) => Table(tone, most));
        return design.Constant ? [.. tones, [Entry(problem.Spacing.Middles(), 0)]] : [.. tones];
    }

    private Matrix<double>[] Table(int tone, int mostNumbers)
    {
        ToneDesign band = design.Tones[tone];
        Matrix<double> At(double share)
        {
            // At 0 the value and the change of a tone could not be told apart.
            double[] betas = problem.Spacing.Middles();
            betas[tone] = Math.Max(
                band.RootLow + (share * (band.RootHigh - band.RootLow)),
                1e-3 * Math.Max(band.RootHigh, problem.GoodDecay)
            );
            return Entry(
                problem.Spacing.Apart(betas, tone),
                DiscreteModel.ToIncrement(problem.Root(tone, betas[tone]), problem.PeriodS)
            );
        }

        Matrix<double>[] table = [At(0), At(0.5), At(1)];
        double turn = Math.Max(problem.Bands[tone].Middle, problem.GoodDecay) * problem.PeriodS;
        while (((2 * table.Length) - 1) * table[0].RowCount * table[0].ColumnCount <= mostNumbers)
        {
            int spans = table.Length - 1;
            Matrix<double>[] between = [.. Enumerable.Range(0, spans).Select(i => At((i + 0.5) / spans))];
            double Error(int span, int firstRow)
            {
                double Size(Matrix<double> entry) =>
                    entry
                        .SubMatrix(firstRow, design.Inputs, 0, entry.ColumnCount)
                        .MapIndexed((_, j, value) => j % 2 == 0 ? value : value * turn)
                        .FrobeniusNorm();
                (int near, int far, int next) = span % 2 == 0 ? (span, span + 2, span + 1) : (span + 1, span - 1, span);
                var guess = (0.375 * table[near]) + (0.75 * table[next]) - (0.125 * table[far]);
                return Size(guess - between[span]) / (Size(between[span]) + Size(table[spans / 2]));
            }

            if (
                Enumerable
                    .Range(0, spans)
                    .All(span => !(Math.Max(Error(span, 0), Error(span, design.Inputs)) > Tolerance))
            )
            {
                break;
            }

            table = [.. Enumerable.Range(0, (2 * spans) + 1).Select(i => i % 2 == 0 ? table[i / 2] : between[i / 2])];
        }

        return table;
    }

    /// <summary>
    /// [v; u; xhat; x] from each row of Q w and its change per step, when Q w grows by d in each step.
    /// </summary>
    private Matrix<double> Entry(double[] betas, Complex d)
    {
        Compensator compensator = Compensator.At(node, betas);
        int n = design.States;
        int q = design.Outputs;
        var loop = compensator.ClosedLoop(guide.Plant).ToComplex();
        var fed = Matrix<double>.Build.Dense(n, q).Stack(compensator.OnError).ToComplex();
        var state = (Matrix<Complex>.Build.DenseDiagonal(loop.RowCount, d) - loop).LU().Solve(fed);
        var x = state.SubMatrix(0, n, 0, q);
        var xi = state.SubMatrix(n, compensator.Order, 0, q);
        var u = compensator.K.ToComplex() * xi;
        var response = (u - (guide.Gain.ToComplex() * x)).Stack(u).Stack(xi.SubMatrix(0, n, 0, q)).Stack(x);

        // response = onValue + onChange d
        return Matrix<double>.Build.Dense(response.RowCount, 2 * q, (i, j) =>
        {
            double onChange = d == 0 ? 0 : response[i, j / 2].Imaginary / d.Imaginary;
            return j % 2 == 1 ? onChange : response[i, j / 2].Real - (onChange * d.Real);
        });
    }
}
