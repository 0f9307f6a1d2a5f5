#nullable enable
using System.Device.Gpio;
using Entrain.Simulation.Plants;

namespace Entrain.StandIns;

/// <summary>The state of the pins and of their native drivers, which outlives the managed objects.</summary>
internal sealed class ChipPins(Chip chip)
{
    private const int Count = 40;

    private readonly double[] levels = new double[Count];

    /// <summary>The PWM channel that each pin follows. Only opening it as a plain output undoes that.</summary>
    private readonly int?[] routes = new int?[Count];

    private readonly double[] duties = new double[16];

    /// <summary>Every input that the GPIO driver sets up, a closed pin too, interrupts on both edges.</summary>
    private readonly bool[] listening = new bool[Count];

    public Lock Gate { get; } = new();

    public bool[] Reserved { get; } = new bool[Count];

    public PinMode[] Modes { get; } = new PinMode[Count];

    /// <summary>The pin that each of PWM1 to PWM16 is mapped to, or -1.</summary>
    public int[] PwmFunctions { get; } = [.. Enumerable.Repeat(-1, 16)];

    /// <summary>The pin that holds each PWM channel.</summary>
    public int?[] PwmOwners { get; } = new int?[16];

    public int[] TimerHz { get; } = new int[8];

    /// <summary>The driver's one flag for all channels.</summary>
    public bool PwmStarted { get; set; }

    /// <summary>The driver never manages to give one back.</summary>
    public int CountersLeft { get; set; } = 8;

    /// <summary>
    /// Added to each reading of a counter, as when one falls between the hardware's overflow and its interrupt.
    /// </summary>
    public long CounterError { get; set; }

    /// <summary>How often each pin has changed its level.</summary>
    public int[] Changes { get; } = new int[Count];

    /// <summary>Whether any PWM output is above zero.</summary>
    public bool IsDriving
    {
        get
        {
            lock (Gate)
            {
                return Enumerable.Range(0, Count).Any(pin => routes[pin] is not null && levels[pin] > 0);
            }
        }
    }

    /// <summary>
    /// The PWM pins whose own edges interrupt the interpreter, since the PWM driver leaves an input on.
    /// </summary>
    public IEnumerable<int> Interrupting => Enumerable.Range(0, Count).Where(pin => listening[pin] && IsPwm(pin));

    /// <summary>A pin's mean level, from 0 to 1.</summary>
    public double this[int pin] => levels[pin];

    public bool IsPwm(int pin) => routes[pin] is not null;

    public void SetMode(int pin, PinMode mode)
    {
        Modes[pin] = mode;
        listening[pin] = mode != PinMode.Output;
        routes[pin] = mode == PinMode.Output ? null : routes[pin];
        Write(pin, false);
    }

    public void Write(int pin, bool high)
    {
        if (routes[pin] is null)
        {
            SetLevel(pin, high ? 1 : 0);
        }
    }

    public void Route(int pin, int channel) => routes[pin] = channel;

    public void SetDuty(int channel, int timer, double duty)
    {
        lock (Gate)
        {
            // The driver's product overflows 32 bits at the deepest resolution.
            duties[channel] =
                double.IsNaN(duty) ? 1
                : TimerHz[timer] <= 151 ? duty % 0.8192
                : Testbeds.Esp32.QuantiseDuty(duty, TimerHz[timer]);
            for (int pin = 0; pin < Count; pin++)
            {
                if (routes[pin] == channel)
                {
                    SetLevel(pin, duties[channel]);
                }
            }
        }
    }

    private void SetLevel(int pin, double level)
    {
        lock (Gate)
        {
            Changes[pin] += levels[pin] == level ? 0 : 1;
            levels[pin] = level;
            chip.Rig?.SetLevel(pin, level);
        }
    }
}
