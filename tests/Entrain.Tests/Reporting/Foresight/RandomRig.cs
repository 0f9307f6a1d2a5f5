using static System.FormattableString;

namespace Entrain.Tests.Reporting.Foresight;

/// <summary>
/// A seeded rig with limits, which starts anywhere within them: a motor, a stable plant or an unstable one. It follows
/// level + amplitude sin(frequency t).
/// </summary>
internal sealed class RandomRig
{
    public const double DurationS = 25;

    private const string Bridge = "drive = { kind = 'pwm-dir', pwm = 25, dir = [26, 27], supply_v = 12 }";

    private readonly Random random;

    /// <param name="atZero">Whether it is to be held at zero instead.</param>
    public RandomRig(int seed, bool atZero = false)
    {
        random = new Random(seed);
        Frequency = Between(0.8, 3);
        double size = seed % 10 == 2 ? Between(4, 10) : Between(0.3, 1);
        int shape = atZero ? 0 : random.Next(3);
        (Level, Amplitude) =
            shape == 0 ? (atZero ? 0 : size, 0)
            : shape == 1 ? (0, size)
            : (0.5 * size, 0.5 * size);
        Travel = size * Between(1.15, 2.4);
        double start = Travel * Between(-0.9, 0.9);
        string agent = (seed % 10) switch
        {
            0 => Motor("position", start) + Encoder(),
            1 => Motor("position", start) + Potentiometer(),
            2 => Motor("speed", start) + Encoder(),
            3 => FirstOrder(-Between(0.3, 5), size, start),
            4 => SecondOrder(Between(1, 25), Between(0.1, 6), size, start),
            5 => FirstOrder(Between(0.3, 4), size, start),
            6 => SecondOrder(-Between(1, 30), Between(0, 1), size, start),
            7 => SecondOrder(0, 0, size, start),
            8 => Undershooting(size, start),
            _ => Lagging(size, start),
        };
        (string s, string w0, string q, string model) = shape switch
        {
            0 => ("0", Invariant($"{Level}"), "-1", "bands = []\nconstant = true"),
            1 => (
                Invariant($"0 {Frequency}; {-Frequency} 0"),
                Invariant($"0, {Amplitude}"),
                "-1 0",
                "bands = [[0.5, 4]]"
            ),
            _ => (
                Invariant($"0 {Frequency} 0; {-Frequency} 0 0; 0 0 0"),
                Invariant($"0, {Amplitude}, {Level}"),
                "-1 0 -1",
                "bands = [[0.5, 4]]\nconstant = true"
            ),
        };
        string link = random.Next(3) == 0 ? "simulated = { delay_ms = [5, 30], loss = 0.1, drift_ppm = 30 }" : "";
        string fault = random.Next(8) switch
        {
            0 => "fault = 'partition', for_s = 3",
            1 => "fault = 'loop-stall', length_ms = 80",
            2 when seed % 10 <= 2 => "fault = 'hold-shaft', for_s = 0.5",
            _ => "",
        };
        HasEvent = fault != "";
        string events = HasEvent ? Invariant($"event = [{{ at_s = {Between(0.2, 8)}, {fault} }}]") : "";
        Text = Invariant(
            $"""
            duration_s = {DurationS}
            {events}
            exosystem.S = '[{s}]'
            exosystem.w0 = [{w0}]
            [model]
            {model}
            [network]
            graphs = [['0->1']]
            {link}
            [[agent]]
            id = 1
            Q = '[{q}]'
            limits.y = {Travel}
            {agent}
            """
        );
    }

    public string Text { get; }

    public bool HasEvent { get; }

    public double Level { get; }

    public double Amplitude { get; }

    public double Frequency { get; }

    /// <summary>The board stops where |y| passes this.</summary>
    public double Travel { get; }

    /// <summary>The size of a count; 0 for an ideal sensor.</summary>
    public double Count { get; private set; }

    private double Between(double low, double high) => Math.Round(double.Lerp(low, high, random.NextDouble()), 3);

    private double Off(double value) => value * Between(0.9, 1.1);

    private string Motor(string output, double start)
    {
        (double gain, double tauS, double frictionV) = (Between(2, 8), Between(0.03, 0.2), Between(0, 0.8));
        return Invariant(
            $$"""
            motor = { output = '{{output}}', gain = {{gain}}, tau_s = {{tauS}}, friction_v = {{frictionV}} }
            actual.motor = { gain = {{Off(gain)}}, tau_s = {{Off(tauS)}}, friction_v = {{Off(frictionV)}} }
            actual.x0 = [{{start}}{{(output == "speed" ? "" : ", 0")}}]
            {{Bridge}}

            """
        );
    }

    private string Encoder()
    {
        int counts = random.Next(600, 4000);
        Count = Math.Tau / counts;
        return Invariant($"sensor = {{ kind = 'encoder', a = 18, b = 19, counts_per_rev = {counts} }}");
    }

    private string Potentiometer()
    {
        Count = Travel / 1400;
        return Invariant($"sensor = {{ kind = 'adc', pin = 34, zero_count = 1600, units_per_count = {Count} }}");
    }

    // y' = pole y + b u
    private string FirstOrder(double pole, double size, double start)
    {
        double b = Between(0.5, 5);
        double most = size * (Math.Abs(pole) + Frequency) / b * Between(1.3, 6);
        return Invariant(
            $$"""
            A = {{pole}}
            B = {{b}}
            C = 1
            actual = { A = {{Off(pole)}}, B = {{Off(b)}}, x0 = [{{start}}] }
            limits.u = {{most}}
            """
        );
    }

    // (1 - s / zero) / (1 + s / pole)^2, which first moves the wrong way.
    private string Undershooting(double size, double start)
    {
        (double pole, double zero) = (Between(2, 6), Between(4, 20));
        double most = size * (1 + (Frequency * Frequency / (pole * pole))) * Between(1.3, 6);
        return Invariant(
            $"""
            A = [[0, 1], [{-pole * pole}, {-2 * pole}]]
            B = [[0], [{pole * pole}]]
            C = [[1, {-1 / zero}]]
            actual.B = [[0], [{Off(pole * pole)}]]
            actual.x0 = [{start}, 0]
            limits.u = {most}
            """
        );
    }

    // A pendulum or a levitator behind a coil that lags, which is already moving.
    private string Lagging(double size, double start)
    {
        (double pull, double coil) = (Between(4, 60), Between(20, 80));
        double most = size * (pull + (Frequency * Frequency)) * Between(2, 8);
        return Invariant(
            $"""
            A = [[0, 1, 0], [{pull}, 0, 1], [0, 0, {-coil}]]
            B = [[0], [0], [{coil}]]
            C = [[1, 0, 0]]
            actual.A = [[0, 1, 0], [{Off(pull)}, 0, 1], [0, 0, {-coil}]]
            actual.x0 = [{start}, {size * Between(-1, 1)}, 0]
            limits.u = {most}
            """
        );
    }

    // y'' = -stiffness y - damping y' + b u
    private string SecondOrder(double stiffness, double damping, double size, double start)
    {
        double b = Between(0.5, 20);
        double most = size * (Math.Abs(stiffness) + (Frequency * (damping + Frequency))) / b * Between(1.3, 6);
        return Invariant(
            $"""
            A = [[0, 1], [{-stiffness}, {-damping}]]
            B = [[0], [{b}]]
            C = [[1, 0]]
            actual.A = [[0, 1], [{-Off(stiffness)}, {-damping}]]
            actual.B = [[0], [{Off(b)}]]
            actual.x0 = [{start}, 0]
            limits.u = {most}
            """
        );
    }
}
