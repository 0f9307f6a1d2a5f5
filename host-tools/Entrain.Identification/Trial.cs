using Entrain.Control;
using Entrain.Design.Synthesis;
using Entrain.Protocol;
using Entrain.Testbeds;
using Entrain.Testbeds.Kinds;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Identification;

/// <summary>
/// The run that identifies a motor: that agent alone, playing an excitation. It uses nothing of the motor's model.
/// </summary>
internal static class Trial
{
    private const double UsualShare = 0.8;

    /// <summary>For a simulated motor with an unlimited drive.</summary>
    private const double IdealV = 5;

    private const double RestS = 0.3;
    private const double RampS = 2;

    /// <summary>Shares of the way from the middle of the travel to its ends.</summary>
    private const double TurnShare = 0.3,
        EaseShare = 0.6;

    /// <summary>
    /// Levels with their holds in seconds. They first grow slowly, so that a fast servo is eased before it can reach an
    /// end. Long holds then show the gain, reversals and coasting the friction, and short pulses the time constant.
    /// </summary>
    private static readonly (double Level, double HoldS)[] Table =
    [
        (0.04, 0.3),
        (-0.08, 0.3),
        (0.14, 0.3),
        (-0.22, 0.3),
        (0.32, 0.3),
        (-0.45, 0.3),
        (0.6, 0.3),
        (-0.8, 0.3),
        (0, 0.3),
        (1, 1),
        (0.3, 0.6),
        (0, 0.3),
        (-1, 1),
        (-0.3, 0.6),
        (0.7, 0.5),
        (-0.6, 0.5),
        (0, 0.2),
        (1, 0.1),
        (-1, 0.15),
        (0.9, 0.2),
        (0, 0.1),
        (-0.8, 0.1),
        (1, 0.15),
        (-1, 0.25),
        (0.15, 0.4),
        (-0.1, 0.4),
        (0.85, 0.7),
        (0.2, 0.4),
        (-0.9, 0.3),
        (0, 0.3),
        (-0.5, 0.6),
        (1, 0.2),
        (-0.7, 0.15),
        (0.5, 0.5),
        (-1, 0.4),
        (0, 0.3),
        (0.65, 0.3),
        (-0.25, 0.3),
    ];

    /// <param name="volts">The most that the motor is given; by default 80 % of its limit.</param>
    public static TestbedDesign Design(Testbed testbed, AgentSpec agent, double? volts = null)
    {
        // Every step is recorded: fast enough for any gear motor, and slow enough for any board to send.
        double rateHz = Math.Clamp(testbed.RateHz, 100, 200);
        Matrix<double> zero = Matrix<double>.Build.Dense(1, 1);
        PlantModel Undisturbed(PlantModel plant) => plant with { P = Matrix<double>.Build.Dense(plant.States, 1) };
        agent = agent with
        {
            Model = Undisturbed(agent.Model),
            Actual = agent.Actual with { Plant = Undisturbed(agent.Actual.Plant) },
            Q = zero,
            S0 = zero,
            W0 = zero.Column(0),
            Beta0 = [],
            Limits = agent.Limits with
            {
                U = [Range(agent, volts)],
                StallS = agent.Limits.StallS > 0 ? agent.Limits.StallS : 1,
                RunawayS = 0,
            },
        };
        testbed = testbed with
        {
            RateHz = rateHz,
            DurationS = Math.Ceiling(RestS + (RampS / 2) + Table.Sum(entry => entry.HoldS)),
            S = zero,
            W0 = zero.Column(0),
            Bands = [],
            Constant = true,
            Network = testbed.Network with
            {
                Graphs =
                [
                    [],
                ],
                ExchangeHz = 1,
            },
            Run = testbed.Run with { TelemetryHz = rateHz, BatchHz = 4, Rejoin = false },
            Events = [],
            Leader = null,
            Agents = [agent],
        };

        NodeDesign node = NodeBuilder.Build(testbed, agent, [], Controller(agent, rateHz));

        // The model is a guess at best, and the wiring may be reversed, so the guard may rely on neither.
        node.Guards.MotorGain = 0;
        return new TestbedDesign(
            testbed,
            [new AgentDesign(agent, node, DesignCodec.Encode(node), []) { Tuning = new TuningSummary(null, 0, 0) }]
        );
    }

    private static Interval Range(AgentSpec agent, double? volts)
    {
        Interval limits = agent.Limits.U is [var given]
            ? given
            : new Interval(double.NegativeInfinity, double.PositiveInfinity);
        double full = Math.Max(-limits.Low, limits.High);
        double most = volts ?? (double.IsFinite(full) ? UsualShare * full : IdealV);
        return new Interval(Math.Max(limits.Low, -most), Math.Min(limits.High, most));
    }

    /// <summary>The least law that a board accepts, with the excitation that takes its place.</summary>
    private static ControllerDesign Controller(AgentSpec agent, double rateHz) =>
        new()
        {
            States = 1,
            Inputs = 1,
            Outputs = 1,
            ExoStates = 1,
            ObserverA = [0],
            ObserverB = [0],
            ObserverL = [0],
            Q = [0],
            BaseGain = [0],
            Tones = [],
            S0 = [0],
            W0 = [0],
            InputMin = ControllerBuilder.Lows(agent.Limits.U, 1),
            InputMax = ControllerBuilder.Highs(agent.Limits.U, 1),
            OutputScale = [1],
            ConstantUnwind = [],
            Excitation = Excitation(agent, rateHz),
        };

    private static ExcitationDesign Excitation(AgentSpec agent, double rateHz)
    {
        int Steps(double seconds) => (int)Math.Round(seconds * rateHz);
        double low = ControllerBuilder.Lows(agent.Limits.Y, 1)[0];
        double high = ControllerBuilder.Highs(agent.Limits.Y, 1)[0];

        // A speed starts from 0, and so does the shaft of a rig with one end or none.
        bool isSpeed = agent.Motor!.OutputIsSpeed;
        bool hasEnds = high - low < ControllerDesign.Unlimited / 2;
        double middle = hasEnds && !isSpeed ? (low + high) / 2 : Math.Clamp(0, low, high);
        return new ExcitationDesign
        {
            RestSteps = Steps(RestS),
            RampSteps = Steps(RampS),
            Noticeable = (float)SensorSpec.Of(agent.Rig.Sensors[0]).Noticeable(rateHz),
            Levels = [.. Table.Select(entry => (float)entry.Level)],
            Holds = [.. Table.Select(entry => Steps(entry.HoldS))],
            OutputIsSpeed = isSpeed,
            TurnLow = (float)double.Lerp(middle, low, TurnShare),
            TurnHigh = (float)double.Lerp(middle, high, TurnShare),
            EaseLow = (float)double.Lerp(middle, low, EaseShare),
            EaseHigh = (float)double.Lerp(middle, high, EaseShare),
        };
    }
}
