using Entrain.Control;
using Entrain.Rig;
using Entrain.Testbeds.Kinds;
using Entrain.Testbeds.Toml;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Testbeds.Reading;

/// <summary>Reads <c>[leader]</c>, which puts node 0 on a board, as an agent with no plant and no drive.</summary>
internal sealed class LeaderReader
{
    /// <summary>The most radians that the top of a band may turn in a step of a leader with a sensor.</summary>
    private const double MostTurn = 1;

    /// <summary>In float32, a slower tone is lost in the differences that the fastest one needs.</summary>
    private const double WidestRatio = 50;

    private readonly TableReader table;
    private readonly string? board;
    private readonly bool isVirtual;
    private readonly SensorDesign sensor;
    private readonly int? stop;
    private readonly double noise;

    public LeaderReader(TableReader table, AgentReader agents)
    {
        this.table = table;
        var pins = new PinPlan();
        board = agents.ReadBoard(table["board"]);
        isVirtual = table["virtual"].Flag() ?? false;
        IReadOnlyList<Field> sensors = table["sensor"].Items;
        sensor = sensors.Count > 0 ? SensorSpec.Read(sensors[0].Table(), pins, null) : new SensorDesign();
        if (sensors.Count > 1 || SensorSpec.Of(sensor).Averages)
        {
            table["sensor"].Error("must be one sensor, which reads the shaft's position");
        }

        stop = pins.TakeOptional(table["stop_pin"], PinUse.Button)
            ?? pins.TakeDefault(table["stop_pin"], Esp32.BootButtonPin, "the board has no stop button");
        TableReader actual = table["actual"].Table();
        double? givenNoise = actual["adc_noise_counts"].Number(new Bounds(0, Esp32Chip.AdcFullScale));
        if (givenNoise is not null && SensorSpec.Of(sensor) is not AdcSpec)
        {
            actual["adc_noise_counts"].Warn("has no effect, since the leader has no sensor of kind \"adc\"");
        }

        noise = givenNoise ?? Esp32.AdcNoiseCounts;
        actual.RefuseUnknownKeys();
        table.RefuseUnknownKeys();
    }

    /// <param name="testbed">Sound in all else, so that the leader can be held against it.</param>
    public AgentSpec For(Testbed testbed)
    {
        if (!sensor.IsIdeal)
        {
            Array.ForEach([.. Objections(testbed)], table["sensor"].Error);
        }

        int r = testbed.W0.Count;
        Matrix<double> Zeros(int rows, int columns) => Matrix<double>.Build.Dense(rows, columns);
        var none = new PlantModel(Zeros(1, 1), Zeros(1, 1), Zeros(1, 1), Zeros(1, 1), Zeros(1, r));
        return new AgentSpec
        {
            Id = 0,
            Line = table.Line,
            Board = board,
            Virtual = isVirtual,
            Model = none,

            // The shaft is the sum of the tones' values and the offset, which are every other state.
            Q = Matrix<double>.Build.Dense(1, r, (_, state) => !sensor.IsIdeal && state % 2 == 0 ? -1 : 0),
            S0 = Zeros(r, r),
            W0 = Zeros(r, 1).Column(0),
            Beta0 = [.. testbed.Bands.Select(band => band.Middle)],
            Actual = new ActualPlant(none, null, Zeros(1, 1).Column(0)) { AdcNoiseCounts = noise },
            Rig = new RigDesign
            {
                Drives = [new DriveDesign()],
                Sensors = [sensor],
                StopPin = stop ?? RigDesign.NoPin,
            },
            Limits = new LimitsSpec { Y = [SensorSpec.Of(sensor).Readable], LateS = Math.Max(2, 3 / testbed.RateHz) },
        };
    }

    private static IEnumerable<string> Objections(Testbed testbed)
    {
        int tones = testbed.Bands.Count;
        if (tones is 0 or > LeaderDesign.MostMeasuredTones)
        {
            yield return $"finds one or two tones, but model.bands has {tones}";
            yield break;
        }

        if (testbed.Degree > 0 || testbed.Bands.Any(band => band.Doubled || testbed.Bands.Count(band.Overlaps) > 1))
        {
            yield return "finds plain tones in bands that do not overlap, and no polynomial but an offset";
            yield break;
        }

        (double low, double high) = (testbed.Bands.Min(band => band.Low), testbed.Bands.Max(band => band.High));
        if (low * WidestRatio < high || high == 0)
        {
            yield return $"needs model.bands to start above 0, at no less than 1/{WidestRatio} of their top";
        }

        if (high > MostTurn * testbed.RateHz)
        {
            yield return $"needs rate_hz of at least {Bounds.Show(high / MostTurn)} for the top of model.bands";
        }

        int size = (2 * tones) + (testbed.Constant ? 1 : 0);
        if (testbed.W0.Count != size)
        {
            yield return "makes w each tone's value and its value a quarter period later"
                + $"{(testbed.Constant ? ", then the offset" : "")}, so exosystem.S must have {size} rows, "
                + $"not {testbed.W0.Count}";
            yield break;
        }

        IEnumerable<(string, Matrix<double>)> all = testbed
            .Events.OfType<RetuneEvent>()
            .Select(retune => ($"the S of the event on line {retune.Line}", retune.S))
            .Prepend(("exosystem.S", testbed.S));
        foreach ((string name, Matrix<double> _) in all.Where(each => !Shaft.HasForm(each.Item2)))
        {
            yield return $"needs {name} to be a block [0 b; -b 0] for each tone, the slower first, and zero elsewhere; "
                + "[-d b; -b -d] is a swing that dies away";
        }
    }
}
