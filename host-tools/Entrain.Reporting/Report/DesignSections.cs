using System.Numerics;
using Entrain.Control;
using Entrain.Design.Numerics;
using Entrain.Design.Synthesis;
using Entrain.Reporting.Drawing;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using Entrain.Testbeds.Text;
using OxyPlot;
using static Entrain.Reporting.Drawing.PageSection;

namespace Entrain.Reporting.Report;

/// <summary>The sections that need the featured agents' designs.</summary>
internal sealed class DesignSections(ReportData data)
{
    private const int PolePoints = 24;
    private const int MaxGainLines = 24;

    private readonly List<(Featured Featured, AgentDesign? Design)> agents =
    [
        .. data.Featured.Select(featured => (featured, DesignOf(data, featured.Agent))),
    ];

    private IReadOnlyList<Band> Bands => data.Testbed.Bands;

    /// <summary>The path of each root lambda = alpha + i beta, with the frequency across the page.</summary>
    public PageSection Roots() =>
        new(
            "Roots",
            "The path of each root λ = α + iβ of the internal model, from its start ● to the leader's root ×. "
                + "It must not cross one of the agent's own "
                + "zeros ○, so it takes a detour (dashed) round those near the imaginary axis. "
                + "The dots are where it stood; it jumps from one to the next as messages come.",
            Grid(agents.Select(agent => Roots(agent.Featured, agent.Design)))
        );

    public PageSection Schedules()
    {
        string lead =
            Bands.Count == 0
                ? "With no tone, the gains are fixed. The chart shows the poles of the loop with the agent's model."
                : "Left: each gain that follows a tone, over its own largest size; the ticks are the table's knots. "
                    + "Right: the poles of the loop with the agent's "
                    + "model as a tone crosses its band, from pale to dark, with any others in mid-band. "
                    + "Both axes are logarithmic away from zero.";
        return new PageSection(
            "Design",
            lead + (data.Design is null ? " The designs were made again from the testbed file for this page." : ""),
            Grid(
                agents.SelectMany(agent =>
                    agent.Design is AgentDesign design
                        ? (Html[])
                            [
                                Bands.Count == 0 ? Html.Empty : Gains(agent.Featured, design),
                                Poles(agent.Featured, design),
                            ]
                        :
                        [
                            Figure(
                                " wide",
                                agent.Featured.Label,
                                Html.Text("This release finds no design for it; see 'entrain check'.")
                            ),
                        ]
                )
            )
        );
    }

    private static AgentDesign? DesignOf(ReportData data, AgentSpec agent)
    {
        try
        {
            return data.Design?.Agents.First(design => design.Spec.Id == agent.Id)
                ?? Designer.DesignAgent(data.Testbed, agent);
        }
        catch (InputException)
        {
            return null;
        }
    }

    private static Html Caption(Featured agent, string remark) => Html.Of($"{agent.Label}<small>{remark}</small>");

    private Html Roots(Featured agent, AgentDesign? design)
    {
        PlantModel model = agent.Agent.Model.Regulated();
        Complex[] zeros = InvariantZeros.Of(model.A, model.B, model.C, model.D);
        List<(float Centre, float Radius)> detours =
        [
            .. design?.Node.Controller.Tones.SelectMany(tone => tone.DetourCentres.Zip(tone.DetourRadii)) ?? [],
        ];
        List<DataPoint> targets =
        [
            .. data
                .Leader.Eras.Where(era => era.FromS <= data.Run.EndS)
                .SelectMany(era => era.Betas)
                .Distinct()
                .Select(beta => new DataPoint(beta, 0)),
        ];
        List<DataPoint[]> paths = [.. agent.Digest.Roots.Select(path => path.Points.Select(Across).ToArray())];

        // Nearly equal scales keep the detours round, unless the widest would then leave the chart.
        double[] shown =
        [
            .. paths
                .SelectMany(path => path)
                .Concat(targets)
                .Select(point => point.X)
                .Where(double.IsFinite)
                .Concat(
                    detours.SelectMany(detour =>
                        new double[] { detour.Centre - detour.Radius, detour.Centre + detour.Radius }
                    )
                )
                .DefaultIfEmpty(),
        ];
        double margin = Math.Max(0.06 * (shown.Max() - shown.Min()), Math.Max(0.02 * Bands[^1].High, 1e-3));
        (double left, double right) = (shown.Min() - margin, shown.Max() + margin);
        double top = Math.Max(
            0.16 * (right - left),
            1.15 * detours.Select(detour => detour.Radius).DefaultIfEmpty().Max()
        );
        var chart = new Chart(new Scale("|β| (rad/s)", left, right), new Scale("α (1/s)", -0.25 * top, top));
        foreach (Band band in Bands)
        {
            chart.ShadeX(band.Low, band.High);
        }

        foreach ((float centre, float radius) in detours)
        {
            chart.Line(
                Enumerable
                    .Range(0, 41)
                    .Select(i => Complex.FromPolarCoordinates(radius, Math.PI * i / 40))
                    .Select(point => new DataPoint(centre + point.Real, point.Imaginary)),
                Palette.Muted,
                1,
                [3, 3]
            );
        }

        foreach (DataPoint[] path in paths)
        {
            chart.Line(path, OxyColor.FromAColor(110, agent.Colour));
            chart.Marks(
                path.DistinctBy(point => Math.Round(200 * (point.X + point.Y) / (right - left))),
                MarkerType.Circle,
                2,
                OxyColors.Transparent,
                agent.Colour
            );
            chart.Marks(path.Take(1), MarkerType.Circle, 4, agent.Colour, agent.Colour);
        }

        chart.Marks(
            zeros.Where(zero => zero.Imaginary >= 0).Select(Across),
            MarkerType.Circle,
            4,
            Palette.Leader,
            OxyColors.White
        );
        chart.Marks(targets, MarkerType.Cross, 6, Palette.Leader, Palette.Leader);
        return Figure(
            "",
            Caption(agent, zeros.Length == 0 ? "no zeros" : $"zeros at {Phrases.Pairs(zeros).Replace("+-", "±")}"),
            chart.ToSvg(520, 140)
        );

        static DataPoint Across(Complex root) => new(root.Imaginary, root.Real);
    }

    private Html Gains(Featured agent, AgentDesign design)
    {
        var chart = new Chart(new Scale("|β| (rad/s)"), new Scale("gain / largest", -1.2, 1.1));
        ToneDesign[] tones = design.Node.Controller.Tones;
        foreach ((ToneDesign tone, Band band) in tones.Zip(Bands))
        {
            chart.ShadeX(band.Low, band.High);
            int entries = tone.Gains.Length / tone.Knots.Length;

            // A large compensator has too many gains to tell apart, so they are sampled.
            for (int entry = 0; entry < entries; entry += 1 + (entries / MaxGainLines))
            {
                float[] gains = [.. tone.Gains.Skip(entry).Where((_, i) => i % entries == 0)];
                float largest = gains.Max(Math.Abs);
                chart.Line(
                    tone.Knots.Zip(gains, (knot, gain) => new DataPoint(knot, gain / largest)),
                    OxyColor.FromAColor(190, agent.Colour)
                );
            }

            chart.Marks(
                tone.Knots.Select(knot => new DataPoint(knot, -1.17)),
                MarkerType.Plus,
                2.5,
                Palette.Muted,
                Palette.Muted
            );
        }

        return Half(
            Caption(
                agent,
                $"gain schedule: {RunText.Count(tones.Sum(tone => tone.Knots.Length), "knot")}, "
                    + $"{RunText.Count(design.Bytes.Length, "byte")} in all"
            ),
            chart
        );
    }

    private Html Poles(Featured agent, AgentDesign design)
    {
        DiscreteModel plant = design.Sampled(agent.Agent.Model);
        int points = Bands.Count == 0 ? 1 : PolePoints / (Bands.Count > 2 ? 2 : 1);
        List<Complex[]> sweep =
        [
            .. Enumerable
                .Range(0, points)
                .Select(point =>
                    Enumerable
                        .Range(0, Math.Max(1, Bands.Count))
                        .Select(tone =>
                            Bands
                                .Select(
                                    (band, each) =>
                                        each == tone
                                            ? double.Lerp(band.Low, band.High, point / (points - 1.0))
                                            : band.Middle
                                )
                                .ToArray()
                        )
                        .Select((betas, tone) => design.Spacing.Apart(betas, tone))
                        .Where(design.Spacing.Covers)
                        .SelectMany(betas => design.CompensatorAt(betas).Poles(plant))
                        .Select(pole => DiscreteModel.ToContinuous(pole, design.PeriodS))
                        .Where(pole => Complex.IsFinite(pole) && pole.Imaginary >= 0)
                        .ToArray()
                ),
        ];

        // A deadbeat pole lies infinitely far to the left, and is drawn where a mode is gone within a step.
        double slowest = sweep.SelectMany(poles => poles).Select(pole => -pole.Real).DefaultIfEmpty(1).Min();
        double unit = Math.Pow(10, Math.Round(Math.Log10(Math.Max(Math.Abs(slowest), 1e-9))));
        double Compress(double x) =>
            Math.CopySign(Math.Abs(x) < unit ? x / unit : 1 + Math.Log10(Math.Abs(x) / unit), x);
        string Label(double tick) =>
            Math.Abs(tick) < 0.5
                ? "0"
                : (tick < 0 ? "-" : "") + SignalCharts.PowerOfTen(Math.Abs(tick) - 1 + Math.Log10(unit));
        var chart = new Chart(
            new Scale("Re s (1/s)", Max: slowest > 0 ? 0.1 : null) { Decades = Label },
            new Scale("Im s (rad/s)", Min: -0.15) { Decades = Label }
        );
        chart.Rule(0);
        foreach ((int point, Complex[] poles) in sweep.Index())
        {
            OxyColor colour = OxyColor.Interpolate(OxyColors.White, agent.Colour, 0.2 + (0.8 * (point + 1) / points));
            chart.Marks(
                poles
                    .Select(pole => new DataPoint(
                        Math.Round(Compress(Math.Max(pole.Real, -10 / design.PeriodS)), 2),
                        Math.Round(Compress(pole.Imaginary), 2)
                    ))
                    .Distinct(),
                MarkerType.Circle,
                2.6,
                OxyColors.Transparent,
                colour
            );
        }

        return Half(
            Caption(agent, $"closed-loop poles: decay {RunText.Number(design.Tuning.SlowestDecay)} /s at worst"),
            chart
        );
    }
}
