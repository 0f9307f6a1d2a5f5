using System.Numerics;
using Entrain.Design.Numerics;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Design.Checks;

/// <summary>Matches the roots of S's minimal polynomial to the model that every agent is told.</summary>
internal static class LeaderRoots
{
    /// <summary>The beta that node 0 sends for each band.</summary>
    /// <exception cref="InputException">The model cannot hold this S.</exception>
    public static double[] For(Matrix<double> S, IReadOnlyList<Band> bands, bool constant) =>
        Match(S, bands, constant ? 1 : 0, new Place("S", 0), () => []).BetasOrThrow("");

    /// <summary>The same, and a band that S does not need gets a frequency clear of the agents' zeros.</summary>
    public static double[] For(Testbed testbed, Matrix<double> S) =>
        Match(testbed.Undamped(S), testbed.Bands, RootsAtZero(testbed), new Place("S", 0), () => ZerosOf(testbed))
            .BetasOrThrow(testbed.File);

    /// <summary>The leader at the start and after each event that changes it.</summary>
    public static List<LeaderSpectrum> All(Testbed testbed)
    {
        var zeros = new Lazy<Complex[]>(() => ZerosOf(testbed));
        LeaderSpectrum At(double atS, Matrix<double> S, Place place) =>
            Match(testbed.Undamped(S), testbed.Bands, RootsAtZero(testbed), place, () => zeros.Value) with
            {
                FromS = atS,
            };
        return
        [
            At(0, testbed.S, Place.Of(testbed, "exosystem.S")),
            .. testbed
                .Events.OfType<RetuneEvent>()
                .Select(retune =>
                    At(retune.AtS, retune.S, new Place($"event at {Number(retune.AtS, 6)} s: S", retune.Line))
                )
                .Select(leader => testbed.MeasuresShaft ? AllowingStops(leader) : leader),
        ];
    }

    /// <summary>A shaft may stop, and its band is not spare for that.</summary>
    private static LeaderSpectrum AllowingStops(LeaderSpectrum leader) =>
        leader with
        {
            Findings = [.. leader.Findings.Where(finding => finding.Fails || finding.Check != CheckNames.Model)],
        };

    private static int RootsAtZero(Testbed testbed) => testbed.Constant ? testbed.Degree + 1 : 0;

    private static Complex[] ZerosOf(Testbed testbed) =>
        [
            .. testbed
                .Agents.Select(agent => agent.Model.Regulated())
                .SelectMany(model => InvariantZeros.Of(model.A, model.B, model.C, model.D)),
        ];

    /// <param name="heldAtZero">The model's roots at 0, beside any tone's.</param>
    private static LeaderSpectrum Match(
        Matrix<double> S,
        IReadOnlyList<Band> bands,
        int heldAtZero,
        Place place,
        Func<Complex[]> zeros
    )
    {
        Root[] roots = [.. MinimalPolynomial.Roots(S).Where(root => root.Value.Imaginary >= 0)];
        var leader = new LeaderSpectrum(S, place, roots);
        if (RefuseRoots(roots, heldAtZero, place) is { } refusal)
        {
            return leader with { Findings = [refusal] };
        }

        // s^2 is a tone at 0. It also holds a plain constant, where the model has a free band from 0 instead of one.
        int atZero = roots.FirstOrDefault(root => root.Value == 0).Multiplicity;
        bool constant = heldAtZero > 0;
        atZero = atZero > 0 && atZero <= heldAtZero ? 1 : atZero;
        List<double> tones = [.. roots.Select(root => root.Value.Imaginary).Where(beta => beta > 0)];
        bool constantAsTone = atZero == 1 && !constant && tones.Count < bands.Count && bands.Any(band => band.Low == 0);
        if (atZero == 2 || constantAsTone)
        {
            tones.Insert(0, 0);
        }

        List<Finding> findings = [.. CompareWithModel(tones, constantAsTone ? 0 : atZero, bands, constant, place)];
        if (findings.Any(finding => finding.Fails))
        {
            return leader with { Findings = findings };
        }

        bool[] doubled =
        [
            .. tones.Select(beta =>
                beta > 0 && roots.Any(root => root.Value.Imaginary == beta && root.Multiplicity > 1)
            ),
        ];
        int[] chosen = ChooseBands(tones, doubled, bands);
        if (
            Enumerable.Range(0, tones.Count).Where(tone => doubled[tone] && !bands[chosen[tone]].Doubled).ToArray()
            is [int growing, ..]
        )
        {
            IEnumerable<int> needed = bands.Select(
                (band, b) => band.Doubled || (Array.IndexOf(chosen, b) is >= 0 and int tone && doubled[tone]) ? 2 : 1
            );
            findings.Add(
                Finding.Failure(
                    CheckNames.RepeatedRoot,
                    place,
                    $"S's minimal polynomial has a repeated root at {Pair(new Complex(0, tones[growing]))}, "
                        + "as for a tone of growing amplitude, but the model holds it only once.",
                    $"Set model.multiplicity = [{string.Join(", ", needed)}]."
                )
            );
            return leader with { Findings = findings };
        }

        List<double> taken = [.. tones];
        double[] betas = new double[bands.Count];
        for (int b = 0; b < bands.Count; b++)
        {
            int tone = Array.IndexOf(chosen, b);
            betas[b] =
                tone >= 0
                    ? tones[tone]
                    : Clearest(bands[b], [.. zeros(), .. taken.Select(beta => new Complex(0, beta))]);
            if (tone < 0 && bands.Count(bands[b].Overlaps) > 1)
            {
                taken.Add(betas[b]);
            }

            string band = Range(bands[b].Low, bands[b].High);
            if (tone < 0)
            {
                findings.Add(
                    Finding.Warning(
                        CheckNames.Model,
                        place,
                        $"S has no tone for the band {band}, so node 0 sends {Number(betas[b])} rad/s for it.",
                        "Unless another S needs that band, remove it from model.bands: "
                            + "a spare tone costs margin and step time."
                    )
                );
            }
            else if (Outside(betas[b], bands[b]) > 1e-9 * bands[b].High)
            {
                findings.Add(
                    Finding.Warning(
                        CheckNames.Band,
                        place,
                        $"The tone at {Number(betas[b], 6)} rad/s is outside its band {band}, "
                            + "so the agents may not track it.",
                        "Widen that band in model.bands."
                    )
                );
            }
        }

        return leader with
        {
            Betas = betas,
            Tones = [.. chosen.Select(b => new Tone(b, betas[b]))],
            Findings = findings,
        };
    }

    private static Finding? RefuseRoots(Root[] roots, int heldAtZero, Place place)
    {
        Complex[] offAxis = [.. roots.Select(root => root.Value).Where(value => value.Real != 0)];
        if (offAxis.Length > 0)
        {
            string values = List([
                .. offAxis.Select(value =>
                    Number(value.Real) + (value.Imaginary > 0 ? $" +- {Number(value.Imaginary)}i" : "")
                ),
            ]);
            return Finding.Failure(
                CheckNames.NeutralLeader,
                place,
                $"S has eigenvalues off the imaginary axis, at {values}, "
                    + "so the reference "
                    + $"{(offAxis.Any(value => value.Real > 0) ? "grows exponentially" : "dies away")}.",
                "Build S from blocks [0 w; -w 0] for tones, [0] for a constant and [0 1; 0 0] for a ramp; "
                    + "in other coordinates, give its entries in full."
            );
        }

        Root repeated = roots.FirstOrDefault(root =>
            root.Multiplicity > (root.Value == 0 ? Math.Max(2, heldAtZero) : 2)
        );
        bool parabola = repeated.Value == 0 && repeated.Multiplicity == 3;
        return repeated.Multiplicity == 0
            ? null
            : Finding.Failure(
                CheckNames.RepeatedRoot,
                place,
                $"S's minimal polynomial has a repeated root at {Pair(repeated.Value)} (multiplicity "
                    + $"{repeated.Multiplicity}), "
                    + (parabola ? "as for a parabola, which the model lacks." : "which is more than agents can hold."),
                parabola
                    ? "Set model.polynomial = 2, and keep the bands clear of 0."
                    : "Use tones that are at most doubled, and a polynomial up to a parabola."
            );
    }

    private static IEnumerable<Finding> CompareWithModel(
        List<double> tones,
        int rootsAtZero,
        IReadOnlyList<Band> bands,
        bool constant,
        Place place
    )
    {
        if (tones.Count > bands.Count)
        {
            yield return Finding.Failure(
                CheckNames.Model,
                place,
                $"S has {Count(tones.Count, "tone")}, at "
                    + $"{List([.. tones.Select(beta => beta == 0 ? "0 (a ramp)" : Number(beta))])} rad/s, "
                    + $"but model.bands has {Count(bands.Count, "band")}.",
                "Give each tone a band of its own; a model holds up to 4 tones."
            );
        }

        if (rootsAtZero == 1 && !constant)
        {
            yield return Finding.Failure(
                CheckNames.Model,
                place,
                "S has a constant (a single root at 0), but the model has none.",
                "Set model.constant = true, and keep the bands clear of 0."
            );
        }
        else if (rootsAtZero == 2 && constant)
        {
            yield return Finding.Failure(
                CheckNames.Model,
                place,
                "S has a ramp, which is a tone at 0 and cannot share that root with the model's constant.",
                "Set model.constant = false, and give the ramp a band that starts at 0. It covers an offset too. "
                    + "Or set model.polynomial = 1."
            );
        }
        else if (rootsAtZero == 0 && constant)
        {
            yield return Finding.Warning(
                CheckNames.Model,
                place,
                "The model has a constant that S does not have.",
                "Keep it to reject offsets and loads, or set model.constant = false."
            );
        }
    }

    /// <summary>
    /// The band of each tone: as near as can be, doubled where the tone is, and in rising order unless bands that
    /// overlap do better in another.
    /// </summary>
    private static int[] ChooseBands(List<double> tones, bool[] doubled, IReadOnlyList<Band> bands)
    {
        IEnumerable<int> all = Enumerable.Range(0, bands.Count);
        IEnumerable<int[]> rising = Enumerable
            .Range(0, 1 << bands.Count)
            .Select(set => all.Where(b => ((set >> b) & 1) == 1).ToArray())
            .Where(chosen => chosen.Length == tones.Count);
        IEnumerable<int[]> any =
        [
            [],
        ];
        for (int tone = 0; tone < tones.Count; tone++)
        {
            any = any.SelectMany(chosen => all.Except(chosen).Select(b => (int[])[.. chosen, b]));
        }

        return (bands.Any(band => bands.Count(band.Overlaps) > 1) ? rising.Concat(any) : rising).MinBy(chosen =>
            (
                chosen.Select((b, tone) => Outside(tones[tone], bands[b])).Sum(),
                chosen.Where((b, tone) => doubled[tone] && !bands[b].Doubled).Count()
            )
        )!;
    }

    private static double Outside(double beta, Band band) => Math.Max(0, Math.Max(band.Low - beta, beta - band.High));

    /// <summary>The frequency of a band that is farthest from the given points and from the band's ends.</summary>
    private static double Clearest(Band band, Complex[] avoid)
    {
        const int Parts = 32;
        return Enumerable
            .Range(1, Parts - 1)
            .Select(k => band.Low + ((band.High - band.Low) * k / Parts))
            .MaxBy(beta =>
                avoid
                    .Select(point => (point - new Complex(0, beta)).Magnitude)
                    .Append(4 * (beta - band.Low))
                    .Append(4 * (band.High - beta))
                    .Min()
            );
    }
}

/// <summary>A tone of S in rad/s, and the index of its band.</summary>
internal readonly record struct Tone(int Band, double Beta);

/// <summary>One S of a testbed, as the model sees it.</summary>
/// <param name="Roots">The roots of its minimal polynomial, one of each conjugate pair.</param>
internal sealed record LeaderSpectrum(Matrix<double> S, Place Place, IReadOnlyList<Root> Roots)
{
    /// <summary>When it takes over; 0 for the first.</summary>
    public double FromS { get; init; }

    /// <summary>One per band; null when the model cannot hold this S.</summary>
    public double[]? Betas { get; init; }

    /// <summary>Those of <see cref="Betas"/> that S really has.</summary>
    public IReadOnlyList<Tone> Tones { get; init; } = [];

    public IReadOnlyList<Finding> Findings { get; init; } = [];

    /// <summary>How a finding about an agent says which S it means.</summary>
    public string When => FromS == 0 ? "" : $" after the event at {Number(FromS, 6)} s";

    public double[] BetasOrThrow(string file) =>
        Betas
        ?? throw new InputException(
            file,
            [.. Findings.Where(finding => finding.Fails).Select(finding => finding.ToProblem())]
        );
}
