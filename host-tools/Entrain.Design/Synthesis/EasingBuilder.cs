using Entrain.Control;
using Entrain.Protocol;
using Entrain.Testbeds;
using Entrain.Testbeds.Kinds;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Synthesis;

/// <summary>Works out how an agent eases in, from its model, its limits and the graphs.</summary>
internal static class EasingBuilder
{
    /// <summary>The share of an input's whole range that a move may add to the steady input.</summary>
    private const double Headroom = 0.3;

    /// <summary>A smooth fade of T seconds is about as abrupt as a tone of this over T rad/s.</summary>
    private const double Abruptness = 2;

    /// <summary>
    /// An estimate that moves by this share of the way in a whole window has about 7 % of it left to go.
    /// </summary>
    private const double Calm = 0.25;

    private const int PatientWindows = 8;

    private const int Slowings = 20;

    /// <summary>The most bytes that the gain tables give up for easing.</summary>
    private const int MaxRoom = 5000;

    /// <summary>The bytes to keep free for easing with the coarsest tables; 0 when that would be too many.</summary>
    public static int RoomFor(ControllerDesign design, int tones)
    {
        (int n, int m, int q) = (design.States, design.Inputs, design.Outputs);
        int numbers =
            200
            + (n * (n + design.Sensors))
            + ((n + design.Sensors) * (n + m))
            + (3 * m * n)
            + (4 * (m + n) * q * ((3 * tones) + 1));
        return sizeof(float) * numbers <= MaxRoom ? sizeof(float) * numbers : 0;
    }

    /// <summary>Gives a verified design its easing, unless a board would then refuse it.</summary>
    /// <param name="slowestDecay">Of its loop, in 1/s.</param>
    /// <param name="stabilising">A state feedback that stabilises the scaled plant.</param>
    public static void AddTo(
        NodeDesign node,
        LearningTime learning,
        AgentSpec agent,
        DesignProblem problem,
        double slowestDecay,
        Matrix<double> stabilising
    )
    {
        node.Controller.Easing = Build(node, learning, agent, problem, slowestDecay, stabilising);
        if (DesignCodec.Encode(node).Length > DesignCodec.MaxSize || DesignCheck.Problem(node) is not null)
        {
            node.Controller.Easing = null;
        }
    }

    private static EasingDesign Build(
        NodeDesign node,
        LearningTime learning,
        AgentSpec agent,
        DesignProblem problem,
        double slowestDecay,
        Matrix<double> stabilising
    )
    {
        var guide = GuideModel.Of(problem, agent, stabilising);
        int Steps(double seconds) =>
            (int)Math.Clamp(Math.Ceiling((seconds / problem.PeriodS) - 1e-6), 1, EasingDesign.MaxSteps);

        // A slow consensus is judged by its pace over a shorter window, as it is gentle enough to be joined sooner.
        double longestS = Math.Max(
            Math.Max(1.5 / problem.GoodDecay, learning.CycleS),
            3 * problem.PeriodS * node.Network.ExchangeStepsQ / 65536
        );
        double windowS = Math.Min(learning.WindowS, longestS);
        double part = windowS / learning.WindowS;
        double fadeS = FadeTime(problem, agent, guide, node, slowestDecay);

        // With repeated roots the compensator makes the move, which takes it longer than a guide.
        fadeS = node.Controller.RepeatsRoots
            ? Math.Clamp(3 / slowestDecay, 2 * fadeS, Math.Max(2 * fadeS, 4 / problem.GoodDecay))
            : fadeS;
        double settleS = Math.Max(
            Math.Max(2 * windowS, Math.Min(learning.CycleS, 10 / problem.GoodDecay)),
            Math.Min(5 / guide.SlowestDecay, 30 / problem.GoodDecay)
        );
        (double still, double heldS) = Stillness(agent, problem.PeriodS);
        float ReachOf(int slowings) =>
            (float)
                Math.Min(
                    1e6,
                    Headroom / guide.ExtraInput(Abruptness / fadeS / Math.Pow(EasingDesign.Slowing, slowings))
                );
        DiscreteModel plant = guide.Plant;
        var easing = new EasingDesign
        {
            Model = Narrow(plant.Increment.Append(plant.B).Stack(plant.C.Append(plant.D))),
            Gain = Narrow(guide.Gain),
            Takeover = [.. guide.Takeover().SelectMany(Narrow)],
            IdleReadings = guide.IdleReadings,
            HoldReadings = guide.HoldReadings,
            Calming = (float)guide.Calming,
            Hold = guide.Hold() is { } hold ? Narrow(hold) : [],
            LearnSteps = Steps(double.Lerp(learning.HalfS, learning.ArrivalS, part)),
            WindowSteps = Steps(windowS),
            Calm = (float)(Calm * part),
            PatienceSteps = Steps(PatientWindows * learning.WindowS),
            FadeSteps = Steps(fadeS),
            SettleSteps = Steps(settleS),
            Reach = agent.Limits.U.Count == 0 ? [] : [.. Enumerable.Range(0, Slowings).Select(ReachOf)],
            Still = (float)still,
            HeldSteps = Math.Max(3, Steps(Math.Max(heldS, 0.04))),
        };
        float[][] fixedParts = [easing.Model, easing.Gain, easing.Takeover, easing.Hold, easing.Reach];
        int taken = DesignCodec.Encode(node).Length + 64 + (sizeof(float) * fixedParts.Sum(each => each.Length));
        easing.Steady =
        [
            .. new SteadyTables(problem, guide, node)
                .Build(DesignCodec.MaxSize - taken)
                .Select(table => table.SelectMany(Narrow).ToArray()),
        ];
        return easing;
    }

    /// <summary>The shortest fade, in seconds.</summary>
    private static double FadeTime(
        DesignProblem problem,
        AgentSpec agent,
        GuideModel guide,
        NodeDesign node,
        double slowestDecay
    )
    {
        double seconds = Math.Max((agent.Motor is null ? 1.7 : 0.6) / problem.GoodDecay, 3 / guide.Bandwidth);
        if (agent.Motor is not null)
        {
            return seconds;
        }

        // What keeps a loop slow, such as a zero near the bands, also makes a quick move dear.
        double usualDecay = Compensator.At(node, problem.Spacing.Middles()).SlowestDecay(guide.Plant);
        if (agent.Limits.Y.Count == 0)
        {
            return Math.Clamp(0.5 / usualDecay, seconds, 6 * seconds);
        }

        // Near a travel limit, a slow loop needs time to learn the model's error, and an unstable zero first sends y
        // the wrong way.
        double careful = problem
            .Zeros.Where(zero => zero.Real > 0)
            .Select(zero => 6 / zero.Magnitude)
            .Append(2 / slowestDecay)
            .Max();
        return Math.Clamp(careful, seconds, 6 * seconds);
    }

    /// <summary>
    /// The change of y within which a motor stands still, and for how long a free one cannot at full drive.
    /// </summary>
    private static (double Still, double HeldS) Stillness(AgentSpec agent, double periodS)
    {
        double fullV = agent.Limits.U.Select(range => Math.Max(range.High, -range.Low)).FirstOrDefault();
        if (agent.Motor is not { } motor || !double.IsNormal(fullV))
        {
            return (0, 0);
        }

        var sensor = SensorSpec.Of(agent.Rig.Sensors[0]);
        double speed = Math.Abs(motor.Gain) * Math.Max(fullV - motor.FrictionV, 0.1 * fullV);
        double unit = motor.OutputIsSpeed ? speed : speed * motor.TauS;
        double still = Math.Max(0.01 * unit, Math.Max(2.5 * sensor.Resolution(1 / periodS), 6 * sensor.Noise(periodS)));
        return (still, motor.TauS * ((6 * still / unit) + (motor.OutputIsSpeed ? 0.2 : 5 * Math.Sqrt(still / unit))));
    }

    private static float[] Narrow(Matrix<double> matrix) => ControllerBuilder.Narrow(matrix);
}
