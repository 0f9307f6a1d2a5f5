using System.Device.Gpio;
using System.Device.Pwm;
using Entrain.Firmware.Pins;
using Entrain.Rig;
using Entrain.StandIns;
using Entrain.Testbeds;
using nanoFramework.Hardware.Esp32;

namespace Entrain.Tests.Firmware;

/// <summary>The firmware's pins on drivers with the real ones' quirks.</summary>
public sealed class PinTests : IDisposable
{
    private readonly Chip chip = new();

    public void Dispose() => chip.Dispose();

    [Fact]
    public void Designs_can_follow_each_other_for_ever_and_swap_the_roles_of_their_pins()
    {
        Esp32Hardware hardware = Open();
        var random = new Random(1);
        for (int design = 0; design < 200; design++)
        {
            int[] pins = [4, 13, 14, 21, 22, 25, 26, 27];
            random.Shuffle(pins);
            IPwmPin first = hardware.OpenPwm(pins[0], 20_000);
            IPwmPin second = hardware.OpenPwm(pins[1], design % 2 == 0 ? 20_000 : 1000);
            IOutputPin output = hardware.OpenOutput(pins[2]);
            Assert.False(hardware.OpenButton(pins[3]).IsPressed());
            Assert.Equal(0, hardware.OpenCounter(18, 19).Read());
            Assert.All(pins, pin => Assert.Equal(0, chip.Pins[pin]));

            first.Write(0.5f);
            second.Write(0.25f);
            output.Write(true);
            output.Write(true);
            Assert.Equal([0.5, 0.25, 1, 0, 0, 0, 0, 0], pins.Select(pin => chip.Pins[pin]));
            Assert.Equal(20_000, chip.Pins.TimerHz[0]);
            Assert.Empty(chip.Pins.Interrupting);

            hardware.CloseAll();
            Assert.All(pins[..3], pin =>
                Assert.Equal((0, PinMode.Output, false), (chip.Pins[pin], chip.Pins.Modes[pin], chip.Pins.IsPwm(pin)))
            );
        }
    }

    [Fact]
    public void A_PWM_pin_does_not_interrupt_the_interpreter_whatever_it_was_before()
    {
        Esp32Hardware hardware = Open();
        Action[] roles =
        [
            () => hardware.OpenPwm(32, 20_000),
            () => hardware.OpenOutput(32),
            () => hardware.OpenButton(32),
            () => hardware.OpenCounter(32, 33),
            () => hardware.OpenAnalog(32),
        ];
        foreach (Action role in roles)
        {
            role();
            hardware.CloseAll();
            hardware.OpenPwm(32, 20_000).Write(0.5f);
            Assert.Equal(0.5, chip.Pins[32]);
            Assert.Empty(chip.Pins.Interrupting);
            hardware.CloseAll();
        }
    }

    [Fact]
    public void Four_drives_each_get_their_own_frequency()
    {
        Esp32Hardware hardware = Open();
        foreach ((int pin, int hz) in new[] { (4, 1000), (13, 2000), (14, 2000), (21, 3000), (22, 4000), (23, 4000) })
        {
            hardware.OpenPwm(pin, hz).Write(1);
            Assert.Equal(1, chip.Pins[pin]);
        }

        Assert.Equal([1000, 2000, 3000, 4000], chip.Pins.TimerHz[..4]);
    }

    [Fact]
    public void An_output_that_outlived_the_last_program_is_turned_off_at_boot()
    {
        chip.Enter();
        Configuration.SetPinFunction(25, DeviceFunction.PWM2);
        PwmChannel.CreateFromPin(25)!.Start();
        Assert.True(chip.Pins.IsDriving);

        Open();
        Assert.False(chip.Pins.IsDriving);
    }

    [Fact]
    public void The_LED_gives_its_pin_to_a_design_for_good()
    {
        Esp32Hardware hardware = Open();
        StatusLed led = hardware.OpenLed(4);
        led.Show(Blink.Running, 0);
        Assert.Equal(1, chip.Pins[4]);

        hardware.OpenPwm(4, 20_000);
        led.Show(Blink.Running, 0);
        Assert.Equal(0, chip.Pins[4]);
        hardware.CloseAll();
        led.Show(Blink.Running, 0);
        Assert.Equal(0, chip.Pins[4]);
    }

    [Fact]
    public void The_firmware_refuses_the_same_pins_as_the_host()
    {
        foreach (PinUse use in Enum.GetValues<PinUse>())
        {
            // The host also keeps the LED's usual pin free.
            foreach (int pin in Enumerable.Range(-1, 42).Where(pin => pin != Esp32.StatusLedPin))
            {
                using var fresh = new Chip();
                fresh.Enter();
                var hardware = new Esp32Hardware();
                Exception? refusal = Record.Exception(() =>
                    use switch
                    {
                        PinUse.Output => hardware.OpenPwm(pin, 20_000),
                        PinUse.Encoder => hardware.OpenCounter(pin, Esp32.StatusLedPin),
                        PinUse.Adc => hardware.OpenAnalog(pin),
                        _ => (object)hardware.OpenButton(pin),
                    }
                );
                Assert.Equal((use, pin, Esp32.Refuse(pin, use) is null), (use, pin, refusal is null));
                Assert.True(refusal?.Message.StartsWith($"GPIO {pin} ", StringComparison.Ordinal) != false);
            }
        }
    }

    [Theory]
    [InlineData(100)]
    [InlineData(50_000_000)]
    public void A_frequency_that_cannot_work_is_refused_with_the_pin_left_usable(int hz)
    {
        Esp32Hardware hardware = Open();
        Assert.Equal(
            $"GPIO 25 cannot give PWM at {hz} Hz",
            Assert.Throws<InvalidOperationException>(() => hardware.OpenPwm(25, hz)).Message
        );
        hardware.CloseAll();
        hardware.OpenPwm(25, 20_000).Write(0.5f);
        Assert.Equal(0.5, chip.Pins[25]);
    }

    [Fact]
    public void A_board_that_has_run_out_of_counters_says_what_to_do()
    {
        Esp32Hardware hardware = Open();
        for (int design = 0; design < 8; design++)
        {
            hardware.OpenCounter(18 + (design % 2), 19 - (design % 2));
            hardware.CloseAll();
        }

        Assert.EndsWith(
            "reset the board",
            Assert.Throws<InvalidOperationException>(() => hardware.OpenCounter(18, 19)).Message,
            StringComparison.Ordinal
        );
    }

    private Esp32Hardware Open()
    {
        chip.Enter();
        return new Esp32Hardware();
    }
}
