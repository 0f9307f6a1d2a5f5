namespace System.Device.Adc
{
    public abstract class AdcControllerBase
    {
        public abstract AdcChannel OpenChannel(int channelNumber);
    }

    public abstract class AdcChannelBase
    {
        public abstract int ReadValue();
    }

    public abstract class AdcChannel : AdcChannelBase { }

    public class AdcController : AdcControllerBase
    {
        public override AdcChannel OpenChannel(int channelNumber) => throw new NotSupportedException();
    }
}
