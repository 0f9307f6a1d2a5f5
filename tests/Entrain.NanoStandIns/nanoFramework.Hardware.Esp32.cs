using Entrain.NanoStandIns;

namespace nanoFramework.Hardware.Esp32
{
    public enum DeviceFunction { }

    public static class HighResTimer
    {
        public static ulong GetCurrent() => (ulong)Motor.NowUs;
    }

    public static class Configuration
    {
        public static void SetPinFunction(int pin, DeviceFunction value) { }

        public static int GetFunctionPin(DeviceFunction function) => -1;
    }
}

namespace System.Device.Gpio
{
    public enum GpioPulsePolarity { }

    public struct GpioPulseCount
    {
        public long Count;
    }

    public sealed class GpioPulseCounter
    {
        public GpioPulseCounter(int pinNumberA, int pinNumberB) { }

        public GpioPulsePolarity Polarity { get; set; }

        public ushort FilterPulses { get; set; }

        public GpioPulseCount Read() => new GpioPulseCount { Count = Motor.ReadCount() };

        public void Start() { }

        public void Stop() { }

        public void Dispose() { }
    }
}
