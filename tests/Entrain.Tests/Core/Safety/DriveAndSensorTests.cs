using Entrain.Rig;

namespace Entrain.Tests.Core.Safety;

public sealed class DriveAndSensorTests
{
    private static readonly DriveDesign Bridge = new()
    {
        PwmPin = 0,
        ForwardPin = 1,
        ReversePin = 2,
        SupplyV = 6,
    };

    /// <summary>
    /// Both kinds of bridge brake between their pulses: one with its PWM pin low, the other with both of its pins high.
    /// </summary>
    [Theory]
    [InlineData(3f, new[] { 0.5f, 1, 0 }, new[] { 1, 0, 0.5f }, 0.5f)]
    [InlineData(-1.5f, new[] { 0.25f, 0, 1 }, new[] { 0.75f, 0, 1 }, 0f)]
    [InlineData(60f, new[] { 1f, 1, 0 }, new[] { 1f, 0, 0 }, 1f)]
    [InlineData(float.NegativeInfinity, new[] { 1f, 0, 1 }, new[] { 0f, 0, 1 }, 0f)]
    [InlineData(0f, new[] { 0f, 0, 1 }, new[] { 1f, 0, 1 }, 0f)]
    [InlineData(float.NaN, new[] { 0f, 0, 0 }, new[] { 0f, 0, 0 }, 0f)]
    public void Each_drive_turns_volts_into_its_duties(float volts, float[] pwmDir, float[] twoPwm, float pwm)
    {
        float[] Levels(Func<IHardware, IDrive> open)
        {
            var pins = new Pins();
            IDrive drive = open(pins);
            drive.Write(2f);
            drive.Write(-2f);
            drive.Write(volts);
            return pins.Levels;
        }

        Assert.Equal(pwmDir, Levels(pins => new PwmDirDrive(Bridge, pins)));
        Assert.Equal(twoPwm, Levels(pins => new TwoPwmDrive(Bridge, pins)));
        Assert.Equal([pwm, 0, 0], Levels(pins => new PwmDrive(Bridge, pins)));
    }

    [Theory]
    [InlineData((int)DriveKind.PwmDir)]
    [InlineData((int)DriveKind.TwoPwm)]
    [InlineData((int)DriveKind.Pwm)]
    public void Every_pin_is_low_until_the_first_volts_and_after_turning_off(int kind)
    {
        var pins = new Pins();
        var wiring = new Wiring(
            new RigDesign
            {
                Drives =
                [
                    new()
                    {
                        Kind = (DriveKind)kind,
                        PwmPin = 0,
                        ForwardPin = 1,
                        ReversePin = 2,
                        SupplyV = 6,
                    },
                ],
                Sensors = [],
            },
            pins,
            10_000
        );
        wiring.Drives[0].Write(0f);
        Assert.Equal([0, 0, 0], pins.Levels);

        wiring.Drives[0].Write(2f);
        Assert.True(wiring.Off());
        Assert.Equal([0, 0, 0], pins.Levels);

        wiring.Drives[0].Write(0f);
        Assert.Equal([0, 0, 0], pins.Levels);
    }

    [Fact]
    public void Two_PWM_pins_reverse_without_a_pulse_of_more_than_was_asked()
    {
        var pins = new Pins();
        var drive = new TwoPwmDrive(Bridge, pins);
        drive.Write(1.5f);
        List<float> shares = [];
        pins.Changed = () => shares.Add(pins.Levels[0] - pins.Levels[2]);

        drive.Write(-1.5f);
        drive.Write(3f);

        Assert.Equal([0, -0.25f, 0, 0.5f], shares);
    }

    [Theory]
    [InlineData(32767)]
    [InlineData(-32767)]
    public void A_false_jump_of_the_counter_reaches_neither_position_nor_speed(int jump)
    {
        var pins = new Pins();
        var position = new EncoderSensor(
            new SensorDesign
            {
                Kind = SensorKind.Encoder,
                UnitsPerCount = 0.5f,
                MaxCountsPerS = 250_000,
            },
            pins,
            10_000
        );
        var speed = new EncoderSensor(
            new SensorDesign
            {
                Kind = SensorKind.EncoderSpeed,
                UnitsPerCount = 0.5f,
                MaxCountsPerS = 250_000,
            },
            pins,
            10_000
        );
        (float, float) Read(long count, long nowUs)
        {
            pins.Count = count;
            return (position.Read(nowUs), speed.Read(nowUs));
        }

        Assert.Equal((0, 0), Read(0, 10_000));
        Assert.Equal((5, 500), Read(10, 20_000));
        Assert.Equal((5, 500), Read(20 + jump, 30_000));
        Assert.Equal((18, 500), Read(36, 46_000));
        Assert.Equal(1, speed.Rejected);
    }

    [Fact]
    public void A_step_just_after_a_late_one_keeps_the_speed_and_loses_no_count()
    {
        var pins = new Pins();
        var speed = new EncoderSensor(
            new SensorDesign
            {
                Kind = SensorKind.EncoderSpeed,
                UnitsPerCount = 1,
                MaxCountsPerS = 250_000,
            },
            pins,
            10_000
        );
        float Read(long count, long nowUs)
        {
            pins.Count = count;
            return speed.Read(nowUs);
        }

        Assert.Equal([0, 1000, 1000, 2000], [Read(0, 9_900), Read(10, 19_900), Read(11, 20_000), Read(30, 29_900)]);
    }

    [Theory]
    [InlineData(0, -1)]
    [InlineData(1500, 1.5)]
    [InlineData(2600, 4)]
    [InlineData(3600, 7)]
    public void An_ADC_follows_its_measured_curve_and_carries_on_beyond_it(int count, double units) =>
        Assert.Equal(
            units,
            AdcSensor.ToUnits(new SensorDesign { CurveCounts = [600, 2100, 2600], CurveUnits = [0, 2.5f, 4] }, count),
            1e-6
        );

    private sealed class Pins : IHardware, ICounter
    {
        public float[] Levels { get; } = new float[3];

        public long Count { get; set; }

        public Action? Changed { get; set; }

        public long Read() => Count;

        public IPwmPin OpenPwm(int pin, int frequencyHz) => new Output(this, pin);

        public IOutputPin OpenOutput(int pin) => new Output(this, pin);

        public ICounter OpenCounter(int pinA, int pinB) => this;

        public IButton OpenButton(int pin) => throw new NotSupportedException();

        public IAnalogPin OpenAnalog(int pin) => throw new NotSupportedException();

        public IDrive OpenIdealDrive(int input) => throw new NotSupportedException();

        public ISensor OpenIdealSensor(int output) => throw new NotSupportedException();

        public void CloseAll() => throw new NotSupportedException();

        private sealed class Output(Pins pins, int pin) : IPwmPin, IOutputPin
        {
            public void Write(float duty)
            {
                pins.Levels[pin] = duty;
                pins.Changed?.Invoke();
            }

            public void Write(bool high)
            {
                Assert.True(pins.Levels[0] == 0, "The direction changed under load.");
                pins.Levels[pin] = high ? 1 : 0;
            }
        }
    }
}
