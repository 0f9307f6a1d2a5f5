using Entrain.Leader;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Rig;
using Entrain.Simulation;
using Entrain.Simulation.Network;
using Entrain.Simulation.Plants;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Lab.Fleet;

/// <summary>
/// A virtual board's hardware: the file's actual plant, which is back at x0 for each new run and outlasts a reboot.
/// </summary>
/// <param name="presentRun">The run that the board is opening its pins for.</param>
/// <param name="nowUs">The true time while the board runs, and otherwise null.</param>
internal sealed class VirtualRig(Testbed testbed, AgentSpec agent, Func<int> presentRun, Func<long?> nowUs) : IHardware
{
    /// <summary>
    /// The share by which the leader may differ from the plant's copy, well above float32's rounding.
    /// </summary>
    private const double Tolerance = 1e-4;

    /// <summary>Node 0 sends a step ahead; a state from much further ahead is not its.</summary>
    private const long HorizonUs = 5 * Microseconds.Second;

    private Exosystem? exosystem;
    private Pacer? pacer;

    /// <summary>Null until the first design has come.</summary>
    public RigModel? Model { get; private set; }

    public int Run { get; private set; }

    /// <summary>The true time of t = 0; far in the future until the board is told.</summary>
    public long StartUs { get; private set; } = Microseconds.Never;

    /// <summary>
    /// Whether the plant has a disturbance P w0, and so must hear of changes to the leader whatever the graph.
    /// </summary>
    public bool FeelsLeader { get; } = testbed.Leader is null && agent.Actual.Plant.P.Exists(entry => entry != 0);

    public IPwmPin OpenPwm(int pin, int frequencyHz) => Pins().OpenPwm(pin, frequencyHz);

    public IOutputPin OpenOutput(int pin) => Pins().OpenOutput(pin);

    public IButton OpenButton(int pin) => Pins().OpenButton(pin);

    public ICounter OpenCounter(int pinA, int pinB) =>
        Pins(agent.Rig.Sensors.Any(sensor => sensor.PinA == pinA)).OpenCounter(pinA, pinB);

    public IAnalogPin OpenAnalog(int pin) => Pins(agent.Rig.Sensors.Any(sensor => sensor.PinA == pin)).OpenAnalog(pin);

    public IDrive OpenIdealDrive(int input) => Pins(input < agent.Model.Inputs).OpenIdealDrive(input);

    public ISensor OpenIdealSensor(int output) => Pins(output < agent.Model.Sensors).OpenIdealSensor(output);

    public void CloseAll() => Model?.AllOff();

    /// <summary>Sets the plant going, on the time of the board's first start in this run.</summary>
    public void Start(Pacer first, DriftingClock clock)
    {
        pacer = first;
        StartUs = clock.When(first.DeadlineUs) - first.TimeUs(first.Step);
    }

    /// <summary>
    /// Takes over node 0's S and w where they have left the file's, as when a user changes the frequency.
    /// </summary>
    public void Follow(byte[] state)
    {
        int r = testbed.W0.Count;
        if (
            !FeelsLeader
            || exosystem is null
            || pacer is null
            || Wire.KindOf(state) != MessageKind.State
            || Wire.RunOf(state) != Run
            || state.Length != StateMessage.Size(r, testbed.Bands.Count)
        )
        {
            return;
        }

        float[] numbers = new float[r + (r * r)];
        long atUs = pacer.TimeUs(BitConverter.ToInt32(state, StateMessage.StepAt));
        Epoch epoch = exosystem.At(Math.Max(atUs, Model!.Plant.TimeUs));
        if (
            epoch.FromUs >= atUs
            || atUs > TimeUs() + HorizonUs
            || !Wire.GetFloats(state, StateMessage.WAt, numbers, StateMessage.Bound)
        )
        {
            return;
        }

        double[] w = [.. numbers[..r].Select(number => (double)number)];
        double[] s = [.. numbers[r..].Select(number => (double)number)];
        try
        {
            if (Differ(w, epoch.StateAt(atUs)) || Differ(s, epoch.S.ToRowMajorArray()))
            {
                exosystem.Change(atUs, Matrix<double>.Build.DenseOfRowMajor(r, r, s), w);
            }
        }
        catch (InputException)
        {
            // The agents' model could not hold such a leader either, so it is not node 0's.
        }
    }

    /// <summary>Moves the simulated shaft, which the plant feels directly. Safe from any thread.</summary>
    public void ChangeShaft(long timeUs, Matrix<double> s, double[] w) => exosystem?.Change(timeUs, s, w);

    private static bool Differ(double[] heard, double[] own) =>
        heard.Zip(own, (a, b) => Math.Abs(a - b)).Max() > Tolerance * heard.Max(Math.Abs);

    private SimulatedHardware Pins(bool exists = true)
    {
        if (!exists)
        {
            throw new InvalidOperationException(
                "this virtual board was started from a file with another rig; start it again"
            );
        }

        if (Model is null || Run != presentRun())
        {
            Run = presentRun();
            (StartUs, pacer) = (Microseconds.Never, null);
            exosystem = new Exosystem(testbed);
            Model = new RigModel(
                testbed,
                agent,
                Plant.Create(testbed, agent, exosystem),
                TimeUs,
                Seeds.For(testbed.Seed, RandomStream.Noise, agent.Id)
            );
        }

        return new SimulatedHardware(Model);
    }

    // A board may wait for hours after a run. Its plant rests meanwhile, and catches up only if the board rejoins.
    private long TimeUs() => (nowUs() - StartUs) ?? 0;
}
