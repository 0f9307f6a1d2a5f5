using Entrain.Design.Checks;
using Entrain.Design.Numerics;
using Entrain.Leader.Outcomes;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Reporting.Recording;

/// <summary>
/// What node 0 did throughout a run: the file's exosystem and events, and the changes in the run's log.
/// </summary>
internal sealed class LeaderHistory
{
    /// <summary>A live run applies an event a moment after its time.</summary>
    private const double EventDelayS = 1;

    private readonly List<Era> eras;

    public LeaderHistory(Testbed testbed, IEnumerable<RunNote> log)
    {
        int size = testbed.W0.Count;
        List<(double AtS, Matrix<double> S, double[]? W)> changes =
        [
            .. log.Where(note => note.S?.Length == size * size && note.W?.Length == size)
                .Select(note => (note.AtS, Matrix<double>.Build.DenseOfRowMajor(size, size, note.S), note.W)),
        ];

        // A run that was killed may not have logged its last event. A real shaft knows nothing of the file's.
        bool isMeasured = testbed.MeasuresShaft && changes.Count > 0;
        List<RetuneEvent> unlogged =
        [
            .. testbed
                .Events.OfType<RetuneEvent>()
                .Where(retune =>
                    !isMeasured
                    && !changes.Exists(change =>
                        Math.Abs(change.AtS - retune.AtS) < EventDelayS && change.S.Equals(retune.S)
                    )
                ),
        ];
        changes.AddRange(unlogged.Select(retune => (retune.AtS, retune.S, (double[]?)null)));

        eras = isMeasured ? [] : [new Era(testbed, 0, testbed.S, testbed.W0)];
        foreach ((double atS, Matrix<double> s, double[]? w) in changes.OrderBy(change => change.AtS))
        {
            eras.Add(
                new Era(testbed, atS, s, w is null ? eras[^1].StateAt(atS) : Vector<double>.Build.DenseOfArray(w))
            );
        }
    }

    /// <summary>In order of time; the first starts at 0.</summary>
    public IReadOnlyList<Era> Eras => eras;

    public Era At(double t) => eras.FindLast(era => era.FromS <= t) ?? eras[0];

    /// <summary>w0 at <paramref name="count"/> equally spaced instants, both ends included.</summary>
    public List<(double T, double[] W)> Sample(double fromS, double toS, int count)
    {
        var samples = new List<(double, double[])>(count);
        double stepS = (toS - fromS) / (count - 1);
        while (samples.Count < count)
        {
            double t = fromS + (samples.Count * stepS);
            Era era = At(t);
            samples.AddRange(
                era.Sample(t, stepS).TakeWhile(sample => ReferenceEquals(At(sample.T), era)).Take(count - samples.Count)
            );
        }

        return samples;
    }
}

/// <summary>A stretch of the run with one S, which starts from <paramref name="W"/>.</summary>
internal sealed record Era(Testbed Testbed, double FromS, Matrix<double> S, Vector<double> W)
{
    /// <summary>The distinct frequencies above zero in rad/s, rising.</summary>
    public IReadOnlyList<double> Frequencies =>
        field ??= [
            .. MinimalPolynomial
                .Roots(Testbed.Undamped(S))
                .Select(root => root.Value.Imaginary)
                .Where(beta => beta > 0)
                .Order(),
        ];

    /// <summary>The beta that node 0 sends for each band; NaN if the model cannot hold this S.</summary>
    public IReadOnlyList<double> Betas => field ??= MatchBands();

    public Vector<double> StateAt(double t) => MatrixExponential.Of(S * (t - FromS)) * W;

    /// <summary>w0 from <paramref name="fromS"/> on, as if the era never ended.</summary>
    public IEnumerable<(double T, double[] W)> Sample(double fromS, double stepS)
    {
        Matrix<double> step = MatrixExponential.Of(S * stepS);
        Vector<double> w = StateAt(fromS);
        for (int i = 0; ; i++)
        {
            yield return (fromS + (i * stepS), w.ToArray());
            w = step * w;
        }
    }

    private double[] MatchBands()
    {
        try
        {
            return LeaderRoots.For(Testbed, S);
        }
        catch (InputException)
        {
            return [.. Testbed.Bands.Select(_ => double.NaN)];
        }
    }
}
