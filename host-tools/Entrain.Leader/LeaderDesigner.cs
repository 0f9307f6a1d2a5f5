using Entrain.Control;
using Entrain.Design.Synthesis;
using Entrain.Protocol;
using Entrain.Testbeds;
using Entrain.Testbeds.Kinds;

namespace Entrain.Leader;

/// <summary>
/// What the board of a <c>[leader]</c> is sent. With a sensor, it reads neither S, w0 nor the events.
/// </summary>
internal static class LeaderDesigner
{
    /// <summary>The estimator looks this far beyond each end of a band, so that it is unbiased at the ends.</summary>
    private const double Overhang = 0.2;

    /// <summary>The radians that the top of the bands should turn in a sample, and the most that it may.</summary>
    private const double UsualTurn = 0.5,
        MostTurn = 1;

    /// <summary>A sample's work is spread over so many steps.</summary>
    private const int WantedSteps = 3;

    /// <exception cref="InputException">It does not fit a board.</exception>
    public static AgentDesign Design(Testbed testbed, AgentSpec leader)
    {
        bool measures = testbed.MeasuresShaft;
        ToneDesign[] tones = [.. testbed.Bands.Select(band => Tone(testbed, band))];
        int r = leader.W0.Count;
        var controller = new ControllerDesign
        {
            States = 1,
            Inputs = 1,
            Outputs = 1,
            ExoStates = r,
            Constant = measures && testbed.Constant,
            ObserverA = [0],
            ObserverB = [0],
            ObserverL = [0],
            Q = [.. leader.Q.Row(0).Select(value => (float)value)],
            Tones = tones,
            S0 = new float[r * r],
            W0 = new float[r],
            InputMin = [-ControllerDesign.Unlimited],
            InputMax = [ControllerDesign.Unlimited],
            OutputScale = [1],
            Leader = measures ? Estimator(testbed, leader, tones) : Schedule(testbed),
        };
        controller.BaseGain = new float[controller.BaseWidth];
        controller.ConstantUnwind = new float[controller.Constant ? 1 : 0];
        Array.ForEach(tones, tone => tone.Gains = new float[controller.BaseWidth + 2]);

        NodeDesign node = NodeBuilder.Build(testbed, leader, [], controller);
        node.SampleEvery = measures ? node.SampleEvery : node.BatchSteps;
        byte[] bytes = DesignCodec.Encode(node);
        return DesignCodec.Decode(bytes, 0, out string problem) is null
            ? throw new InputException(
                testbed.File,
                [
                    new Problem(
                        "leader",
                        leader.Line,
                        $"a board would refuse its design ({problem})"
                            + (bytes.Length > DesignCodec.MaxSize ? "; use fewer events" : "")
                    ),
                ]
            )
            : new AgentDesign(leader, node, bytes, []) { Tuning = new TuningSummary(null, 0, 0) };
    }

    /// <summary>The agents' designs, and then the leader's if it has a board.</summary>
    public static IReadOnlyList<AgentDesign> WithLeader(Testbed testbed, IReadOnlyList<AgentDesign> agents) =>
        testbed.Leader is null ? agents : [.. agents, Design(testbed, testbed.Leader)];

    private static ToneDesign Tone(Testbed testbed, Band band) =>
        new()
        {
            BandLow = (float)band.Low,
            BandHigh = (float)band.High,
            RootLow = (float)(band.Low * (1 - Overhang)),
            RootHigh = (float)(band.High * (testbed.MeasuresShaft ? 1 + Overhang : 1)),
            Beta0 = (float)band.Middle,
            DetourCentres = [],
            DetourRadii = [],
            Knots = [0],
            Unwind = [0, 0],
        };

    private static LeaderDesign Schedule(Testbed testbed)
    {
        var exosystem = new Exosystem(testbed);
        int[] steps =
        [
            .. exosystem.Epochs.Select(epoch =>
                (int)Math.Min(Math.Ceiling((epoch.FromUs * 65536.0 / testbed.PeriodQ) - 1e-6), testbed.Steps)
            ),
        ];
        IEnumerable<double> Change(Epoch epoch, int step) =>
            [.. epoch.StateAt(Microseconds.OfStep(testbed, step)), .. epoch.S.ToRowMajorArray(), .. epoch.Beta];
        return new LeaderDesign
        {
            ChangeSteps = steps,
            Changes =
            [
                .. exosystem.Epochs.Zip(steps, Change).SelectMany(change => change).Select(value => (float)value),
            ],
        };
    }

    private static LeaderDesign Estimator(Testbed testbed, AgentSpec leader, ToneDesign[] tones)
    {
        double stepsPerRadian = testbed.RateHz / testbed.Bands.Max(band => band.High);
        int steps = (int)
            Math.Clamp(Math.Max(UsualTurn * stepsPerRadian, Math.Min(WantedSteps, MostTurn * stepsPerRadian)), 1, 1e6);
        float P(double beta) => (float)Math.Pow(2 * Math.Sin(beta * steps / testbed.RateHz / 2), 2);

        // Averaging lessens an ADC's noise. It does not lessen the rounding of a slow encoder's count.
        SensorSpec sensor = SensorSpec.Of(leader.Rig.Sensors[0]);
        double rounding = sensor.Resolution(testbed.RateHz) / Math.Sqrt(12);
        var design = new LeaderDesign
        {
            StepsPerSample = steps,
            Noise = (float)Math.Max(sensor.Noise(1 / testbed.RateHz) / Math.Sqrt(steps), rounding),
            Range = [.. tones.SelectMany(tone => new[] { P(tone.RootLow), P(tone.RootHigh) })],
        };
        FollowersReach.Fill(design, testbed, tones);
        return design;
    }
}
