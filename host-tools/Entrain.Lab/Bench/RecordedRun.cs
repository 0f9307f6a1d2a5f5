using Entrain.Design.Numerics;
using Entrain.Design.Synthesis;
using Entrain.Lab.Live;
using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Rig;
using Entrain.Simulation;
using Entrain.Testbeds;
using Entrain.Testbeds.Kinds;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Lab.Bench;

/// <summary>
/// Simulates a run, and writes one board's side of it as a tape for the stand-ins' Host: its rig, and every message
/// that node 0 and its neighbours sent it, by the board's own clock. Nothing else can reach a program on nanoCLR.
/// </summary>
internal static class RecordedRun
{
    /// <summary>The seconds of the run between which it is measured.</summary>
    public const int FromS = 60;

    public const int ToS = 80;

    /// <summary>The stand-ins' pin that is not on the chip.</summary>
    private const int NoPin = Esp32Chip.PinCount;

    private const int PlantStepsPerPeriod = 4;

    /// <summary>The file's events would make one second unlike the next.</summary>
    public static TestbedDesign Steady(TestbedDesign design) =>
        design with
        {
            Testbed = design.Testbed with { Events = [], DurationS = ToS + 1 },
        };

    /// <param name="design">Must be <see cref="Steady"/>.</param>
    public static byte[] Tape(TestbedDesign design, int index, CancellationToken cancellation)
    {
        Listener? listener = null;
        int booted = 0;
        Board Tap(Board board) =>
            booted++ == index
                ? new Board(board.Name, board.Kind, board.Clock, listener = new Listener(board.Link), board.Hardware)
                : board;
        var simulator = new Simulator(design.Testbed, design, new CallbackSink((_, _) => { }), Tap);
        simulator.Finish(progress: null, cancellation);
        cancellation.ThrowIfCancellationRequested();

        List<Envelope> heard = listener!.Heard;
        StartCommand start = StartCommand.Decode(heard.First(IsStart).Payload);
        using var tape = new MemoryStream();
        using var writer = new BinaryWriter(tape);
        writer.Write(simulator.Boards[index].Name);
        writer.Write7BitEncodedInt64(start.Clock.ToLocal(start.StartUs));
        writer.Write7BitEncodedInt(FromS);
        writer.Write7BitEncodedInt(ToS);
        WriteRig(writer, design.Agents[index]);

        string[] topics = [.. heard.Select(message => message.Topic).Distinct()];
        Write(writer, topics, writer.Write);
        foreach (Envelope message in heard)
        {
            writer.Write7BitEncodedInt64(message.ArrivedUs);
            writer.Write7BitEncodedInt(Array.IndexOf(topics, message.Topic));

            // A start must quote the ticket of the board that gets it, so the player is told where that goes.
            writer.Write7BitEncodedInt(IsStart(message) ? Wire.HeaderSize : 0);
            Write(writer, message.Payload, writer.Write);
        }

        return tape.ToArray();
    }

    private static bool IsStart(Envelope message) => Wire.KindOf(message.Payload) == MessageKind.Start;

    private static void WriteRig(BinaryWriter writer, AgentDesign agent)
    {
        void Floats(IEnumerable<double> values) => Write(writer, [.. values], value => writer.Write((float)value));
        void Pins(IEnumerable<int> pins) => Write(writer, [.. pins], writer.Write7BitEncodedInt);

        RigDesign rig = agent.Spec.Rig;
        int stepUs = Math.Max(1, agent.Node.PeriodUs / PlantStepsPerPeriod);
        writer.Write7BitEncodedInt(stepUs);
        Write(writer, rig.Drives, drive =>
        {
            int[] pins =
            [
                .. new[] { drive.PwmPin, drive.ForwardPin, drive.ReversePin }.Select(pin => pin < 0 ? NoPin : pin),
            ];
            Pins(pins);
            Floats(Enumerable.Range(0, 8).Select(setting => Share(drive, pins, setting)));
            writer.Write((float)(agent.Spec.Actual.Motor?.FrictionV ?? 0) / drive.SupplyV);
        });
        Pins(rig.Sensors.Select(sensor => sensor.PinA));
        Floats([.. agent.Spec.Actual.X0, .. new double[rig.Sensors.Length + rig.Drives.Length], 1]);
        Write(writer, Rows(agent.Spec, Microseconds.ToSeconds(stepUs)), Floats);
    }

    private static double Share(DriveDesign drive, int[] pins, int setting)
    {
        double[] levels = new double[NoPin + 1];
        foreach ((int bit, int pin) in pins.Index())
        {
            levels[pin] = (setting >> bit) & 1;
        }

        return (drive.Invert ? -1 : 1) * DriveSpec.Of(drive).Share(levels);
    }

    /// <summary>
    /// The states' increments and the sensors' counts, from [x, the integral of y, the bridges' shares, 1]. An ADC's
    /// curve is taken as straight.
    /// </summary>
    private static double[][] Rows(AgentSpec agent, double stepS)
    {
        PlantModel plant = agent.Actual.Plant;
        MatrixBuilder<double> build = Matrix<double>.Build;
        Matrix<double> supplies = build.DenseOfDiagonalArray([
            .. agent.Rig.Drives.Select(drive => (double)drive.SupplyV),
        ]);
        (Matrix<double> increment, Matrix<double> bd) = ZeroOrderHold.Of(
            plant.A.Stack(plant.C).Append(build.Dense(plant.States + plant.Sensors, plant.Sensors)),
            plant.B.Stack(plant.D) * supplies,
            stepS
        );
        Matrix<double> outputs = plant.C.Append(build.Dense(plant.Sensors, plant.Sensors)).Append(plant.D * supplies);
        double[] Count(SensorDesign design, int output)
        {
            SensorSpec sensor = SensorSpec.Of(design);
            IEnumerable<double> value = sensor.Averages
                ? Enumerable.Range(0, outputs.ColumnCount).Select(column => column == plant.States + output ? 1.0 : 0)
                : outputs.Row(output);
            return [.. value.Select(each => each * (sensor.CountAt(1) - sensor.CountAt(0))), sensor.CountAt(0)];
        }

        return
        [
            .. increment.Append(bd).Append(build.Dense(bd.RowCount, 1)).ToRowArrays(),
            .. agent.Rig.Sensors.Select(Count),
        ];
    }

    private static void Write<T>(BinaryWriter writer, T[] items, Action<T> write)
    {
        writer.Write7BitEncodedInt(items.Length);
        Array.ForEach(items, write);
    }

    private sealed class Listener(ILink link) : ILink
    {
        public List<Envelope> Heard { get; } = [];

        public int Connections => link.Connections;

        public void Publish(string topic, byte[] buffer, int length, bool retain) =>
            link.Publish(topic, buffer, length, retain);

        public void Subscribe(string[] filters) => link.Subscribe(filters);

        public Envelope? Receive()
        {
            Envelope? message = link.Receive();
            if (message is not null)
            {
                Heard.Add(message);
            }

            return message;
        }
    }
}
