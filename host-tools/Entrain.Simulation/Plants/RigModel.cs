using Entrain.Leader;
using Entrain.Rig;
using Entrain.Testbeds;

namespace Entrain.Simulation.Plants;

/// <summary>
/// The bridges and sensors between a board's pins and its plant, as the testbed file wires them, with the file's rig
/// faults. Every call first brings the plant up to the present. Safe from any thread.
/// </summary>
/// <param name="timeUs">The present, since the run's start.</param>
internal sealed class RigModel(Testbed testbed, AgentSpec agent, Plant plant, Func<long> timeUs, Random noise)
{
    private const int MaxAdcCount = 4095;

    private readonly FaultEvent[] faults =
    [
        .. testbed
            .Events.OfType<FaultEvent>()
            .Where(fault => fault.Kind is FaultKind.HoldShaft or FaultKind.UnplugSensor && fault.Hits(agent.Id)),
    ];

    private readonly double[] levels = new double[40];
    private readonly long[] counts = new long[agent.Rig.Sensors.Length];
    private readonly Lock gate = new();
    private bool unplugged;

    public Plant Plant => plant;

    /// <summary>Whether someone holds the stop button down.</summary>
    public bool StopPressed { get; set; }

    /// <summary>
    /// The duty that the ESP32's PWM driver makes of a wanted one: cut to 1/10000, then to the timer's bits.
    /// </summary>
    public static double QuantiseDuty(double duty, int frequencyHz)
    {
        int bits = Math.Clamp((int)Math.Ceiling(Math.Log2(80e6 / frequencyHz)) - 1, 1, 19);
        return Math.Floor((1 << bits) * Math.Truncate(duty * 10000) / 10000) / (1 << bits);
    }

    /// <summary>A pin's mean level, from 0 to 1.</summary>
    public double LevelOf(int pin) => pin == RigDesign.NoPin ? 0 : levels[pin];

    public void SetLevel(int pin, double level)
    {
        lock (gate)
        {
            Update();
            levels[pin] = level;
            for (int input = 0; input < agent.Rig.Drives.Length; input++)
            {
                DriveDesign drive = agent.Rig.Drives[input];
                if (drive.Kind != DriveKind.Ideal)
                {
                    // A file that says "invert" describes a motor whose leads are swapped, and which the board makes up
                    // for.
                    plant.U[input] =
                        (drive.Invert == agent.Actual.Reversed ? 1 : -1) * drive.SupplyV * BridgeShare(drive) + 0.0;
                }
            }
        }
    }

    public void WriteIdeal(int input, float u)
    {
        lock (gate)
        {
            Update();
            plant.U[input] = float.IsFinite(u) ? (agent.Actual.Reversed ? 0 - u : u) : 0;
        }
    }

    public float ReadIdeal(int output)
    {
        lock (gate)
        {
            Update();
            return unplugged ? 0 : (float)plant.Y(output);
        }
    }

    /// <summary>The count of the encoder whose channel A is on this pin; 0 when there is none.</summary>
    public long ReadCounter(int pinA)
    {
        lock (gate)
        {
            Update();
            int output = SensorOn(pinA);
            if (output >= 0 && !unplugged)
            {
                SensorDesign sensor = agent.Rig.Sensors[output];
                double angle = sensor.Kind == SensorKind.EncoderSpeed ? plant.Travel(output) : plant.Y(output);
                counts[output] = (long)Math.Round(angle / sensor.UnitsPerCount);
            }

            return output < 0 ? 0 : counts[output];
        }
    }

    public int ReadAdc(int pin)
    {
        lock (gate)
        {
            Update();
            int output = SensorOn(pin);
            if (output < 0 || unplugged)
            {
                return 0;
            }

            double gaussian =
                Math.Sqrt(-2 * Math.Log(1 - noise.NextDouble())) * Math.Cos(Math.Tau * noise.NextDouble());
            double count =
                AdcCount(agent.Rig.Sensors[output], plant.Y(output)) + (agent.Actual.AdcNoiseCounts * gaussian);
            return (int)Math.Clamp(Math.Round(count), 0, MaxAdcCount);
        }
    }

    /// <summary>Every output low, as after a reset.</summary>
    public void AllOff()
    {
        lock (gate)
        {
            Update();
            Array.Clear(levels);
            plant.U.Clear();
        }
    }

    /// <summary>Brings the plant up to the present.</summary>
    public void Update()
    {
        lock (gate)
        {
            long nowUs = timeUs();
            plant.AdvanceTo(nowUs);
            if (faults.Length > 0)
            {
                plant.Held = IsUnderWay(FaultKind.HoldShaft, nowUs);
                unplugged = IsUnderWay(FaultKind.UnplugSensor, nowUs);
            }
        }
    }

    // The inverse of the board's own conversion.
    private static double AdcCount(SensorDesign sensor, double y)
    {
        (float[] curve, float[] units) = (sensor.CurveCounts, sensor.CurveUnits);
        if (curve.Length == 0)
        {
            return sensor.ZeroCount + (y / sensor.UnitsPerCount);
        }

        int above = 1;
        while (above < curve.Length - 1 && (y - units[above]) * (units[^1] - units[0]) > 0)
        {
            above++;
        }

        return curve[above - 1]
            + ((y - units[above - 1]) / (units[above] - units[above - 1]) * (curve[above] - curve[above - 1]));
    }

    private bool IsUnderWay(FaultKind kind, long nowUs) =>
        Array.Exists(faults, fault => fault.Kind == kind && fault.Covers(Microseconds.ToSeconds(nowUs)));

    private int SensorOn(int pin) => Array.FindIndex(agent.Rig.Sensors, sensor => sensor.PinA == pin);

    private double BridgeShare(DriveDesign drive) =>
        drive.Kind switch
        {
            DriveKind.PwmDir => LevelOf(drive.PwmPin) * (LevelOf(drive.ForwardPin) - LevelOf(drive.ReversePin)),
            DriveKind.TwoPwm => LevelOf(drive.PwmPin) - LevelOf(drive.ReversePin),
            _ => LevelOf(drive.PwmPin),
        };
}
