using Entrain.Leader;
using Entrain.Rig;
using Entrain.Testbeds;
using Entrain.Testbeds.Kinds;

namespace Entrain.Simulation.Plants;

/// <summary>
/// The bridges and sensors between a board's pins and its plant, as the testbed file wires them, with the file's rig
/// faults. Every call first brings the plant up to the present. Safe from any thread.
/// </summary>
/// <param name="timeUs">The present, since the run's start.</param>
internal sealed class RigModel(Testbed testbed, AgentSpec agent, Plant plant, Func<long> timeUs, Random noise)
{
    private readonly FaultEvent[] faults =
    [
        .. testbed
            .Events.OfType<FaultEvent>()
            .Where(fault => fault.Kind is FaultKind.HoldShaft or FaultKind.UnplugSensor && fault.Hits(agent.Id)),
    ];

    private readonly double[] levels = new double[Esp32Chip.PinCount];
    private readonly SensorSpec[] sensors = [.. agent.Rig.Sensors.Select(SensorSpec.Of)];
    private readonly long[] counts = new long[agent.Rig.Sensors.Length];
    private readonly long[] zeros = new long[agent.Rig.Sensors.Length];
    private readonly Lock gate = new();
    private bool unplugged;

    public Plant Plant => plant;

    /// <summary>Whether someone holds the stop button down.</summary>
    public bool StopPressed { get; set; }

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
                if (!drive.IsIdeal)
                {
                    // A file that says "invert" describes a motor whose leads are swapped, and which the board makes up
                    // for.
                    plant.U[input] =
                        (drive.Invert == agent.Actual.Reversed ? 1 : -1)
                            * drive.SupplyV
                            * DriveSpec.Of(drive).Share(levels)
                        + 0.0;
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

    /// <summary>
    /// A counter starts from zero wherever the shaft stands. Before the start the plant is at the file's x0, and the
    /// encoder is taken to have been set to that.
    /// </summary>
    public void OpenCounter(int pinA)
    {
        lock (gate)
        {
            long count = ReadCounter(pinA);
            if (plant.TimeUs > 0 && SensorOn(pinA) is >= 0 and int output)
            {
                zeros[output] += count;
            }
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
                SensorSpec sensor = sensors[output];
                double angle = sensor.Averages ? plant.Travel(output) : plant.Y(output);
                counts[output] = (long)Math.Round(sensor.CountAt(angle));
            }

            return output < 0 ? 0 : counts[output] - zeros[output];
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
            double count = sensors[output].CountAt(plant.Y(output)) + (agent.Actual.AdcNoiseCounts * gaussian);
            return (int)Math.Clamp(Math.Round(count), 0, Esp32Chip.AdcFullScale);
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

    private bool IsUnderWay(FaultKind kind, long nowUs) =>
        Array.Exists(faults, fault => fault.Kind == kind && fault.Covers(Microseconds.ToSeconds(nowUs)));

    private int SensorOn(int pin) => Array.FindIndex(agent.Rig.Sensors, sensor => sensor.PinA == pin);
}
