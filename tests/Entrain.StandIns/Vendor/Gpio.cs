#nullable enable
using Entrain.StandIns;

namespace System.Device.Gpio;

internal enum PinMode
{
    Input = 0,
    InputPullUp = 2,
    Output = 3,
}

internal enum GpioPulsePolarity
{
    Both = 0,
    Falling = 1,
    Rising = 2,
}

internal readonly record struct PinValue(bool IsHigh)
{
    public static PinValue Low => new(false);

    public static explicit operator bool(PinValue value) => value.IsHigh;
}

internal readonly record struct GpioPulseCount(long Count);

internal sealed class GpioController
{
    private readonly List<GpioPin> pins = [];

    public GpioPin OpenPin(int pinNumber, PinMode mode)
    {
        ChipPins chip = Chip.Call("GpioController.OpenPin").Pins;
        if (chip.Reserved[pinNumber])
        {
            throw new InvalidOperationException();
        }

        chip.Reserved[pinNumber] = true;
        chip.SetMode(
            pinNumber,
            mode == PinMode.Output && pinNumber >= 34 ? throw new ArgumentException(null, nameof(mode)) : mode
        );
        pins.Add(new GpioPin(pinNumber));
        return pins[^1];
    }

    /// <summary>The pin is left floating.</summary>
    public void ClosePin(int pinNumber)
    {
        ChipPins chip = Chip.Call("GpioController.ClosePin").Pins;
        GpioPin pin = Find(pinNumber);
        pins.Remove(pin);
        pin.IsDisposed = true;
        chip.SetMode(pinNumber, PinMode.Input);
        chip.Reserved[pinNumber] = false;
    }

    /// <summary>Only a pin that is pulled up reads high while the rig's button is open.</summary>
    public PinValue Read(int pinNumber)
    {
        Chip chip = Chip.Call("GpioController.Read");
        return new PinValue(
            chip.Pins.Modes[Find(pinNumber).PinNumber] == PinMode.InputPullUp && chip.Rig?.StopPressed != true
        );
    }

    private GpioPin Find(int pinNumber) =>
        pins.Find(pin => pin.PinNumber == pinNumber) ?? throw new InvalidOperationException();
}

internal sealed class GpioPin(int pinNumber)
{
    public int PinNumber => pinNumber;

    public bool IsDisposed { get; set; }

    public void Write(PinValue value) => Begin("GpioPin.Write").Write(pinNumber, value.IsHigh);

    public void SetPinMode(PinMode value) => Begin("GpioPin.SetPinMode").SetMode(pinNumber, value);

    public void Toggle()
    {
        ChipPins chip = Begin("GpioPin.Toggle");
        chip.Write(pinNumber, chip[pinNumber] == 0);
    }

    private ChipPins Begin(string call)
    {
        ObjectDisposedException.ThrowIf(IsDisposed, this);
        return Chip.Call(call).Pins;
    }
}

internal sealed class GpioPulseCounter
{
    private readonly int pinA;
    private readonly int pinB;
    private bool started;
    private bool disposed;
    private long origin;
    private long last;
    private long heading;
    private long drift;

    public GpioPulseCounter(int pinNumberA, int pinNumberB)
    {
        ChipPins chip = Chip.Call("GpioPulseCounter").Pins;
        (pinA, pinB) = chip.CountersLeft-- > 0 ? (pinNumberA, pinNumberB) : throw new NotSupportedException();
        chip.Reserved[pinA] = chip.Reserved[pinB] = true;
    }

    public GpioPulsePolarity Polarity
    {
        get;
        set => field = started ? throw new InvalidOperationException() : value;
    } = GpioPulsePolarity.Falling;

    public ushort FilterPulses
    {
        get;
        set => field = value > 1023 ? throw new ArgumentException(null, nameof(value)) : value;
    }

    public void Start()
    {
        started = started ? throw new InvalidOperationException() : true;
        origin = last = Begin("GpioPulseCounter.Start").Rig?.ReadCounter(pinA) ?? 0;
    }

    public void Stop() => started = started ? false : throw new InvalidOperationException();

    /// <summary>
    /// The rig counts two per line. The named polarities count three, one and two, and drift at each reversal.
    /// </summary>
    public GpioPulseCount Read()
    {
        Chip chip = Begin("GpioPulseCounter.Read");
        long now = started ? chip.Rig?.ReadCounter(pinA) ?? 0 : last;
        drift += (now - last) * heading < 0 ? 1 : 0;
        (heading, last) = (now == last ? heading : now - last, now);
        return new GpioPulseCount(
            chip.Pins.CounterError
                + Polarity switch
                {
                    GpioPulsePolarity.Falling => (3 * (now - origin) / 2) + (drift / 2),
                    GpioPulsePolarity.Rising => ((now - origin) / 2) + (drift / 2),
                    GpioPulsePolarity.Both => now - origin + drift,
                    _ => now - origin,
                }
        );
    }

    public void Dispose()
    {
        ChipPins chip = Begin("GpioPulseCounter.Dispose").Pins;
        chip.Reserved[pinA] = chip.Reserved[pinB] = false;
        disposed = true;
    }

    private Chip Begin(string call)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        return Chip.Call(call);
    }
}
