using Entrain.Rig;
using Entrain.Testbeds;

namespace Entrain.Simulation.Plants;

/// <summary>The pins of a simulated or virtual board.</summary>
internal sealed class SimulatedHardware(RigModel rig) : IHardware
{
    public IPwmPin OpenPwm(int pin, int frequencyHz) => new Pin(rig, pin, frequencyHz);

    public IOutputPin OpenOutput(int pin) => new Pin(rig, pin);

    public IButton OpenButton(int pin) => new Pin(rig, pin);

    public ICounter OpenCounter(int pinA, int pinB)
    {
        rig.OpenCounter(pinA);
        return new Pin(rig, pinA);
    }

    public IAnalogPin OpenAnalog(int pin) => new Pin(rig, pin);

    public IDrive OpenIdealDrive(int input) => new Channel(rig, input);

    public ISensor OpenIdealSensor(int output) => new Channel(rig, output);

    public void CloseAll() => rig.AllOff();

    private sealed class Pin(RigModel rig, int pin, int frequencyHz = 0)
        : IPwmPin,
            IOutputPin,
            IButton,
            ICounter,
            IAnalogPin
    {
        public void Write(float duty) => rig.SetLevel(pin, Esp32.QuantiseDuty(duty, frequencyHz));

        public void Write(bool high) => rig.SetLevel(pin, high ? 1 : 0);

        public bool IsPressed() => rig.StopPressed;

        long ICounter.Read() => rig.ReadCounter(pin);

        int IAnalogPin.Read() => rig.ReadAdc(pin);
    }

    private sealed class Channel(RigModel rig, int index) : IDrive, ISensor
    {
        public void Write(float u) => rig.WriteIdeal(index, u);

        public float Read(long nowUs) => rig.ReadIdeal(index);
    }
}
